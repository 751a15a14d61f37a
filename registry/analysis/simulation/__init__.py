"""Monte Carlo simulation of any system. It shares no semantics with the exact methods, so it can check them."""

from registry.analysis.simulation.analyzer import analyze

__all__ = ["analyze"]
