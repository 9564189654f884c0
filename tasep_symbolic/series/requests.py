"""What the functions that make a series share: their options, and lattices of any length."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import sympy

from ..model.expansion import Expansion
from ..model.lattice import Lattice
from ..model.observables import (
    Cumulant,
    Current,
    Observable,
)
from ..model.rates import whole_number
from ..model.symbols import SYMBOL, meaning_of
from ..model.tasep import Tasep, lattice_of, model_on
from ..support.errors import InputError
from .dispatch import Options, expand
from .series import Series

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


def checked_site(model: Tasep | None, site: int) -> int:
    return whole_number(site, "a site", 1) if model is None else lattice_of(model).site(site)


def local_series(
    model: Tasep | None,
    observable: Observable,
    order: int,
    size: int | None,
    translocation: Any,
    options: Options,
) -> Series:
    """The series of an observable near an end. Without a model, it holds on any long lattice."""
    if model is None:
        return Series._of(_on_long_lattices(observable, order, size, translocation, options))
    if size not in (None, lattice_of(model).particle_size):
        raise InputError("particle_size contradicts the model's own")
    if translocation is not None:
        raise InputError("with a model, give the translocation to Tasep")
    return Series._of(expand(model, observable, order, options))


def _on_long_lattices(
    observable: Observable, order: int, size: int | None, translocation: Any, options: Options
) -> Expansion:
    name = meaning_of(options.expand_in) if isinstance(options.expand_in, str | SYMBOL) else None
    if name != "alpha" and not (name == "beta" and isinstance(observable, Current | Cumulant)):
        raise InputError(
            "only series in alpha, and the current and its cumulants in beta, "
            "hold for every long lattice; give a lattice"
        )
    size = whole_number(1 if size is None else size, "the particle size", 1)
    # An order above the limit is refused later, and needs no longer lattice to be.
    steps = int(min(whole_number(order, "the order", 0), options.limits.order + 1)) - 1
    reach = max(observable.view(Lattice(1)), default=0) + max(steps, 0) * size
    # The last site differs if there are two steps, and in beta, so does the entry.
    sites = max(reach + (name == "beta" or translocation is not None), 1)
    if isinstance(observable, Current):
        sites = max(sites, observable.bond or 0)
    if name == "beta":
        rates = [*(sympy.Symbol(f"omega_{{L-{k}}}") for k in range(sites - 1, 0, -1)), "beta"]
    else:
        rates = [f"omega_{i}" for i in range(1, sites + 1)]
    lattice = Lattice(sites, size, 1 if translocation is None else 2)
    model = model_on(lattice, ["alpha", *rates, translocation])
    expansion = expand(model, observable, order, options)
    if expansion.lattice_problem and len(expansion.lattice_problem.factors) > 1:
        raise InputError(f"with the translocation tied to {name}, the series needs a lattice")
    return replace(expansion, min_sites=sites)
