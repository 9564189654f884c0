"""Spanning trees, and the series that the matrix-tree theorem gives."""
