"""Catalogs as spreadsheets."""

from registry.api.core import Core


class Spreadsheets(Core):
    pass
