"""Shifted Young tableaux, and the series as sums over them."""
