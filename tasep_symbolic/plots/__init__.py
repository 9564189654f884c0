"""Plots. Each takes a matplotlib Axes as `ax`, or makes one, and returns it."""

from .canvas import require_matplotlib as require_matplotlib
