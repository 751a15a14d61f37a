"""Diagrams and the report."""

from registry.api.core import Core


class Reports(Core):
    pass
