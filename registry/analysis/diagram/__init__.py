"""Exact analysis of block diagrams and fault trees whose blocks fail independently. See docs/methods/diagrams.md."""

from registry.analysis.diagram.analyzer import analyze_fault_tree, analyze_rbd
from registry.analysis.diagram.laws import Laws
from registry.analysis.diagram.structure import Structure, compile_structure

__all__ = ["Laws", "Structure", "analyze_fault_tree", "analyze_rbd", "compile_structure"]
