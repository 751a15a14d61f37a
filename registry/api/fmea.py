"""FMEA worksheets."""

from registry.api.core import Core


class Fmeas(Core):
    pass
