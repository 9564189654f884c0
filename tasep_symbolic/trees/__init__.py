"""Spanning trees, and the full steady state that the matrix-tree theorem gives."""
