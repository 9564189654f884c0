"""Coefficients in nested form: a straight-line program, and SymPy's view of it."""

from ...support.pickles import released_names

__getattr__ = released_names(__name__)
