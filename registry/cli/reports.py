"""Diagrams and the report."""
