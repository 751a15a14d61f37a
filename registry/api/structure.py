"""Cut sets and importance."""

from registry.api.core import Core


class Structure(Core):
    pass
