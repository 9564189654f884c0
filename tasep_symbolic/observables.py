"""The series of the current, the densities and the probabilities.

Each function takes a model, the `order` (the highest power kept) and these options.

expand_in
    ``"alpha"``, ``"beta"``, ``"omega_k"``, or one of the model's symbols or its name. A number
    that the model gives that rate is left unused.
method
    ``"recurrence"``; ``"kernel"``, the same in floats and compiled even for a small job;
    ``"tableaux"``; ``"matrix-tree"``; or the approximation ``"mean-field"``.
form
    How symbolic coefficients are written: ``"fraction"``, ``"apart"``, ``"nested"``, or
    ``"auto"``, which takes the shortest closed form and turns to nested by size.
exact
    Overrides the model's choice between exact numbers and floats.
limits
    The sizes above which the job is refused.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from .choices import FORMS, METHODS
from .core.expansion import Expansion, Table
from .core.limits import DEFAULT_LIMITS, Limits
from .core.model import Tasep, bond_rates, check_model, lattice_of, numeric_rates, with_exactness
from .core.problem import Observable, Problem, pose
from .core.rates import is_symbolic, symbols_of, whole_number
from .errors import InputError, quoted
from .results.series import Series

if TYPE_CHECKING:
    from .results.profiles import Profile


class Options(TypedDict, total=False):
    expand_in: Any
    method: str
    form: str
    exact: bool | None
    limits: Limits


def current(
    model: Tasep | None = None,
    order: int = 3,
    *,
    particle_size: int | None = None,
    **options: Unpack[Options],
) -> Series:
    """The current J.

    Without a model, it is the series that holds for every long lattice with particles of
    `particle_size`, and its `min_sites` says from which length on.

    Examples
    --------
    >>> current(order=3)
    Current J in powers of α, for every lattice with L ≥ 2
      α¹  1
      α²  -1/ω₁
      α³  1/ω₁² - 1/ω₂²
    """
    return Series._of(_local(model, Observable("current"), order, particle_size, options))


def density(
    model: Tasep | None = None,
    order: int = 3,
    *,
    site: int | None = None,
    particle_size: int | None = None,
    **options: Unpack[Options],
) -> Series:
    """The mean number of particles per site, or the density ρ_i of one `site`.

    With a site, the model may be left out as for `current`.

    Examples
    --------
    >>> density(Tasep([2, 3]), 2, site=2).coefficients
    [0, 1/3, -1/6]
    """
    if site is not None:
        site = whole_number(site, "a site", 1) if model is None else lattice_of(model).site(site)
    elif model is None:
        raise InputError("the mean density depends on the lattice: give one, or choose a site")
    return Series._of(_local(model, Observable("density", site), order, particle_size, options))


def profile(model: Tasep, order: int = 3, **options: Unpack[Options]) -> "Profile":
    """The density of every site. With float rates it is an array by site and power."""
    from .results.profiles import Profile

    return Profile._of(_expand(model, Observable("profile"), order, **options))


def probability(
    model: Tasep, configuration: str | Iterable[int], order: int = 3, **options: Unpack[Options]
) -> Series:
    """The probability P(C) = Σ c_n(C) α^n of a string such as ``"0101"`` or sites ``(2, 4)``."""
    state = lattice_of(model).configuration(configuration)
    return Series._of(_expand(model, Observable("probability", None, state), order, **options))


def mu(
    model: Tasep, configuration: str | Iterable[int], order: int = 3, **options: Unpack[Options]
) -> Series:
    """The series Σ μ_m(C) α^m of P(C)/P(empty).

    In another rate, the lattice that is packed behind that bond and empty ahead of it takes
    the place of the empty one.

    Examples
    --------
    >>> mu(Tasep([2, 3, 5, 7]), "0101", 2)[2]
    127/4725
    """
    state = lattice_of(model).configuration(configuration)
    return Series._of(_expand(model, Observable("mu", None, state), order, **options))


def _local(
    model: Tasep | None, observable: Observable, order: int, size: int | None, options: Options
) -> Expansion:
    """An observable near the entry, for which any long lattice can stand in for the model."""
    if model is not None:
        if size not in (None, lattice_of(model).particle_size):
            raise InputError("particle_size contradicts the model's own")
        return _expand(model, observable, order, **options)
    if str(options.get("expand_in", "alpha")) != "alpha":
        raise InputError("only the series in alpha holds for every long lattice; give a lattice")
    size = whole_number(1 if size is None else size, "the particle size", 1)
    # An order above the limit is refused later, and needs no longer lattice to be.
    top = options.get("limits", DEFAULT_LIMITS).order + 1
    steps = int(min(whole_number(order, "the order", 0), top)) - 1
    sites = max((observable.site or 0) + max(steps, 0) * size, 1)
    model = Tasep(sites=sites, beta=f"omega_{sites}", particle_size=size)
    return replace(_expand(model, observable, order, **options), min_sites=sites)


def _expand(
    model: Tasep,
    observable: Observable,
    order: int,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Expansion:
    for name, value, choices in (("method", method, METHODS), ("form", form, FORMS)):
        if value not in choices:
            raise InputError(f"unknown {name} {quoted(value)}: choose {', '.join(choices)}")
    model = with_exactness(check_model(model), exact)
    problem = pose(model, observable, order, expand_in, limits)
    if problem.floats and form != "auto":
        raise InputError(f"the form {form} is for exact results, but these rates are floats")
    if method != "recurrence" and form not in ("auto", "fraction"):
        raise InputError(f"the form {form} needs the method recurrence")
    table, point = _solve(problem, method, form), None
    if problem.bond is not None:
        given = bond_rates(model)[problem.bond]
        point = None if is_symbolic(given) else float(given)
        factor = problem.rates[problem.bond] / problem.variable
        if factor != 1 and method != "matrix-tree":
            table = _rescaled(table, float(factor) if problem.floats else factor)
    return Expansion(table, problem.variable, problem, method, point=point)


def _solve(problem: Problem, method: str, form: str) -> Table:
    """Each method is imported when it is used: NumPy and numba take longer than a small job."""
    if method in ("recurrence", "kernel"):
        if problem.floats:
            from .methods.floats import float_series

            return float_series(problem, compiled=method == "kernel")
        if method == "kernel":
            others = [rate for rate in problem.rates if problem.variable not in symbols_of([rate])]
            numeric_rates(others, "the method kernel")
            raise InputError("the method kernel works in floats: give decimals, or use --float")
        from .methods.forms import exact_series

        return exact_series(problem, form)
    problem.limits._require_order(problem.order)
    if method == "tableaux":
        from .methods.tableau_series import tableau_series as series
    elif method == "matrix-tree":
        from .methods.matrix_tree import matrix_tree_series as series
    else:
        from .methods.mean_field_series import mean_field_series as series
    return series(problem, form)


def _rescaled(table: Table, factor: Any) -> Table:
    """From powers of a rate to powers of its symbol, where the rate is factor × symbol."""
    powers = [factor**n for n in range(len(table.rows[0]))]
    rows = [[value * power for value, power in zip(row, powers, strict=True)] for row in table.rows]
    return table._replace(
        rows=rows, rounding=None if table.rounding is None else table.rounding * powers
    )
