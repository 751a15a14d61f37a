"""The protocol of the formats that `system export` writes."""

from collections.abc import Callable
from dataclasses import dataclass

from registry.graph.schema import Graph


@dataclass(frozen=True)
class ExportFormat:
    """`suffixes` are the file endings that choose it, like `.xml`. `render` gives the file's content.

    It raises UnsupportedError for a feature that the format cannot hold.
    """

    suffixes: tuple[str, ...]
    render: Callable[[Graph], str | bytes]
