"""The fault-tree layer of the Open-PSA Model Exchange Format."""

from registry.formats.openpsa.reader import read_openpsa
from registry.formats.openpsa.timing import at_time

__all__ = ["at_time", "read_openpsa"]
