"""The descriptions of the options that all functions which make a series share."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
_LONG_LATTICE = """particle_size : int, optional
        As for `Tasep`, where there is no model.
    translocation : number or str, optional
        As for `Tasep`, where there is no model.
    """
_OPTIONS = """expand_in : str or sympy.Symbol
        The variable of the series: ``"alpha"``, ``"beta"``, ``"omega_k"``, ``"gamma"`` for the
        translocation, the name of an added move such as ``"decay"``, or a symbol among the rates,
        which may stand at several bonds. If the model gives that rate a number, the number is
        left unused.
    method : str
        ``"recurrence"`` serves every model. ``"kernel"`` is the same in floats, but compiled even
        for a small job, which suits loops. ``"tableaux"`` and ``"matrix-tree"`` are independent
        checks, and ``"mean-field"`` is an approximation.
    form : str
        How symbolic coefficients are written: as one ``"fraction"``, as partial fractions
        (``"apart"``), or ``"nested"`` in intermediates. ``"auto"`` takes the shorter closed form
        while that is readable, and then the nested one. The checks give only fractions.
    exact : bool, optional
        True for exact numbers and False for floats. By default the model decides.
    limits : Limits, optional
        The sizes above which the job is refused."""

_CHAIN_OPTIONS = """expand_in : str or sympy.Symbol
        The variable of the series: a symbol of which some rates are multiples. For a `Tasep`, it
        is as in `current`.
    method : str
        ``"recurrence"``, or ``"matrix-tree"`` to expand the full solution of a small chain. That
        one takes rates that are any rational functions of the variable.
    form : str
        How symbolic coefficients are written, as in `current`. Where the moves without the
        variable form cycles, the form ``"apart"`` may not exist.
    exact : bool, optional
        True for exact numbers and False for floats. By default they are floats if a rate or a
        value is a decimal, and none holds a symbol other than the variable.
    limits : Limits, optional
        The sizes above which the job is refused."""


def documented(function: F) -> F:
    """Fill in the options that all observables share."""
    text = function.__doc__ or ""
    # Python 3.13 strips the indentation of docstrings.
    indent = "\n    " if "\n    Parameters" in text else "\n"
    parts = {"long_lattice": _LONG_LATTICE, "options": _OPTIONS, "chain_options": _CHAIN_OPTIONS}
    for name, part in parts.items():
        text = text.replace(f"{{{name}}}", part.replace("\n    ", indent))
    function.__doc__ = text
    return function
