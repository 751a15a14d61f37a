"""Markov chains, generated from a topology or written by hand. See docs/methods/markov.md."""

from registry.analysis.markov.analyzer import analyze
from registry.analysis.markov.labelled import state_graph

__all__ = ["analyze", "state_graph"]
