"""Design decisions."""

from registry.api.core import Core


class Decisions(Core):
    pass
