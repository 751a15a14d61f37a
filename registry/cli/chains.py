"""The states of a chain."""
