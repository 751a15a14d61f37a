"""A stored topology as a networkx graph. `schema` describes the graph, and `assemble` builds it."""
