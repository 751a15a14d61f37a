"""Where a rate comes from."""

from registry.api.core import Core


class Rates(Core):
    pass
