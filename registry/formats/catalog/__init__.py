"""Parts to and from a spreadsheet."""

from registry.formats.catalog.reader import CatalogFile, Entry, read_catalog
from registry.formats.catalog.writer import write_catalog

__all__ = ["CatalogFile", "Entry", "read_catalog", "write_catalog"]
