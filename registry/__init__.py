"""A reliability registry: failure rates, system topologies and FMEAs in SQL."""

__version__ = "0.1.0"
