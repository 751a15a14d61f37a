"""The sections of a report that follow from a graph or a result, with no database."""
