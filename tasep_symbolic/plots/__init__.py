"""Plots. Each takes a matplotlib Axes as `ax`, or makes one, and returns it."""

from ..support.pickles import released_names

__getattr__ = released_names(__name__)
