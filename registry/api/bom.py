"""Bills of materials."""

from registry.api.core import Core


class Boms(Core):
    pass
