"""The fault-tree layer of the Open-PSA Model Exchange Format."""

from registry.formats.openpsa.reader import read_openpsa
from registry.formats.openpsa.timing import at_time
from registry.formats.openpsa.writer import EXPORT

__all__ = ["EXPORT", "at_time", "read_openpsa"]
