"""The states of a chain."""

from registry.api.core import Core


class Chains(Core):
    pass
