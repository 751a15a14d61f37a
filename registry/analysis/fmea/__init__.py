"""FMEA: scores, rankings, links to the design, criticality and diagnostic metrics."""
