"""The densities and probabilities without a model: formulas for a lattice of any length."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

import sympy

from ..formulas import derivation
from ..model.rates import whole_number
from ..model.symbols import SYMBOL, meaning_of
from ..model.tasep import MAX_SITES
from ..series.formulas import FormulaSeries
from ..series.series import Series
from ..support.errors import InputError, quoted
from .dispatch import SeriesOptions


def formula_series(
    function: Callable[..., Series],
    sites: Any,
    order: int | None,
    size: int | None,
    translocation: Any,
    options: SeriesOptions,
) -> Series:
    """What the public `function`, `probability` or `density`, gives for any L.

    Without an `order`, it is the highest that has a formula.
    """
    quantity = function.__name__
    _require_plain(translocation, options)
    size = whole_number(1 if size is None else size, "the particle size", 1)
    if size > MAX_SITES:
        raise InputError(f"the particle size may be at most {MAX_SITES:,}")
    is_own = isinstance(options.expand_in, sympy.Symbol)
    variable = options.expand_in if is_own else sympy.Symbol("alpha")
    derive = derivation.density_formula if quantity == "density" else derivation.probability_formula
    formula = derive(sites, order, variable, size, options.limits)
    assert formula.subject is not None
    own = formula.subject.sites
    where = {"site": own[0] if own else None} if quantity == "density" else {"configuration": own}
    settings = {"particle_size": size, "expand_in": variable, "limits": options.limits}
    make = partial(function, order=len(formula.row) - 1, **where, **settings)
    return cast(Series, FormulaSeries(formula, (make, (None,))))


def _require_plain(translocation: Any, options: SeriesOptions) -> None:
    """Refuse the options that no formula has."""
    expand_in = options.expand_in
    if not isinstance(expand_in, str | SYMBOL) or meaning_of(expand_in) != "alpha":
        other = f"a series in {quoted(expand_in)}"
    elif translocation is not None:
        other = "two steps a site"
    elif options.method != "recurrence":
        other = f"the method {quoted(options.method)}"
    elif options.form != "auto":
        other = f"the form {quoted(options.form)}"
    elif options.exact is False:
        other = "floats"
    else:
        return
    raise InputError(
        "a formula for any L is an exact series in alpha, of sums and products, for one step a "
        f"site; for {other}, give a lattice and numbered sites"
    )
