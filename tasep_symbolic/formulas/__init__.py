"""Formulas for a lattice of any length L, and for a particle at any site j."""
