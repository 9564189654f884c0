"""Leads a request for a series to the method that was asked for.

Each method is imported when it is used, since NumPy and numba take longer than a small job.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from ..algebra.operands import NOISE, Workspace
from ..algebra.tables import tidy
from ..model.connected import Sites, joint_cumulant, subsets
from ..model.expansion import Coefficients, Expansion
from ..model.observables import ConnectedCorrelation, Correlation, Cumulant, Observable, SiteDensity
from ..model.problem import Problem, pose
from ..model.rates import is_symbolic
from ..model.tasep import Tasep, bond_rates, check_model, numeric_rates, with_exactness
from ..recurrence import sweep
from ..recurrence.sizing import KERNEL
from ..series import arithmetic
from ..support.choices import FORMS, METHODS
from ..support.errors import LOST, InputError, quoted, warn_of_rounding, worded
from ..support.limits import Limits


class SeriesOptions(NamedTuple):
    expand_in: Any
    method: str
    form: str
    exact: bool | None
    limits: Limits

    def check(self, floats: bool) -> None:
        """Refuse a method or a form that is unknown, or that does not go with the rest."""
        method, form = self.method, self.form
        for name, value, choices in (("method", method, METHODS), ("form", form, FORMS)):
            if value not in choices:
                raise InputError(f"unknown {name} {quoted(value)}: choose {', '.join(choices)}")
        if floats and form != "auto":
            raise InputError(f"the form {form} is for exact results, but these rates are floats")
        if method != "recurrence" and form not in ("auto", "fraction"):
            raise InputError(f"the form {form} needs the method recurrence")


def expand(model: Tasep, observable: Observable, order: int, options: SeriesOptions) -> Expansion:
    expand_in, method, form, exact, limits = options
    model = with_exactness(check_model(model), exact)
    problem = pose(model, observable, order, expand_in, limits)
    options.check(problem.floats)
    if method != "matrix-tree":
        require_proportional(problem, method)
    table = _solve(problem, method, form)
    # These methods expand in the rate of the first slow gate, and the others in the variable.
    if method != "matrix-tree" and sweep.has_cone(problem):
        factor = next(iter(problem.slow_gates.values()))
        if factor != 1:
            table = _rescaled(table, float(factor) if problem.floats else factor, problem)
    return Expansion(table, problem.variable, problem, method, point=point_of(model, problem))


def point_of(model: Tasep, problem: Problem) -> float | None:
    """The value that the model gives the variable, if any."""
    given = bond_rates(model)[min(problem.factors)]
    return None if is_symbolic(given) else float(given)


def require_proportional(problem: Problem, method: str) -> None:
    """Refuse a rate such as 1/t, and recommend the full solution only where it would run."""
    if problem.proportional:
        return
    from ..trees.matrix_tree import expandable

    try:
        problem.limits._require_order(problem.order)
        expandable(problem.lattice, problem.rates, problem.variable, problem.limits)
        advice = "use the method matrix-tree"
    except InputError as reason:
        advice = f"nor can the full solution be expanded, as {reason.cause}"
    bond = problem.disproportional[0]
    raise InputError(
        f"{problem.lattice.rate_name(bond)} is not a number times {problem.variable}, which the "
        f"method {method} needs; {advice}"
    )


def _solve(problem: Problem, method: str, form: str) -> Coefficients:
    if isinstance(observable := problem.observable, ConnectedCorrelation):
        solve = partial(_solve, method=method, form=form)
        return connected_series(problem, observable.sites, form, solve)
    if method == "kernel":
        KERNEL.require(problem)
        if not problem.floats:
            others = [
                rate for bond, rate in enumerate(problem.rates) if bond not in problem.factors
            ]
            numeric_rates(others, "the method kernel")
            floats = worded("exact=False", "--float")
            raise InputError(f"the method kernel works in floats: give decimals, or use {floats}")
    if method == "recurrence" and not (sweep.has_cone(problem) or isinstance(observable, Cumulant)):
        from ..recurrence.chains.job import ChainJob, chain_series

        return chain_series(ChainJob.of(problem), form)
    if method in ("recurrence", "kernel"):
        sweep.require_scope(problem)
        if problem.floats:
            from ..recurrence.floats import float_series

            return float_series(problem, compiled=method == "kernel")
        from ..recurrence.forms import exact_series

        return exact_series(problem, form)
    problem.limits._require_order(problem.order)
    if method == "tableaux":
        from ..tableaux.sums import tableau_series as series
    elif method == "matrix-tree":
        from ..trees.matrix_tree import matrix_tree_series as series
    else:
        from ..meanfield.series import mean_field_series as series
    return series(problem, form)


def _rescaled(table: Coefficients, factor: Any, problem: Problem) -> Coefficients:
    """From powers of a rate to powers of its symbol, where the rate is factor × symbol."""
    powers = [factor**n for n in range(len(table.rows[0]))]
    rows = [[value * power for value, power in zip(row, powers, strict=True)] for row in table.rows]
    if not problem.floats:
        return tidy(rows, problem.variable)
    import numpy as np

    errors = None if table.rounding is None else np.multiply(table.rounding, powers)
    return Coefficients(rows, errors)


@dataclass(frozen=True)
class _TruncatedRow:
    """A row whose products stay at its own order."""

    row: arithmetic.Row

    def __sub__(self, other: "_TruncatedRow") -> "_TruncatedRow":
        return _TruncatedRow(arithmetic.subtract(self.row, other.row))

    def __mul__(self, other: "_TruncatedRow") -> "_TruncatedRow":
        return _TruncatedRow(arithmetic.multiply(self.row, other.row, len(self.row)))


def connected_series(
    problem: Problem, sites: Sites, form: str, solve: Callable[[Problem], Coefficients]
) -> Coefficients:
    """`solve` gives the series of a plain correlation or a density, in the same form."""
    whole, *parts = subsets(sites)
    observables = [SiteDensity(part[0]) if len(part) == 1 else Correlation(part) for part in parts]
    space = Workspace(
        [solve(replace(problem, observable=one)) for one in (Correlation(whole), *observables)]
    )
    series = dict(zip([whole, *parts], map(_TruncatedRow, space.rows), strict=True))
    row = joint_cumulant(sites, series.__getitem__).row
    table = space.table(row, problem.variable, form, problem.limits)
    return _checked(table) if problem.floats else table


def _checked(table: Coefficients) -> Coefficients:
    """Floats without their noise, and a warning if the subtraction has left too few digits.

    Leading orders often cancel exactly, so those that end as noise are no cause for a warning
    while a later one has its digits.
    """
    pairs = list(zip(table.rows[0], table.rounding[0], strict=True))
    row = [value if abs(value) > NOISE * error else 0.0 for value, error in pairs]
    sound = [n for n, (value, error) in enumerate(pairs) if value and error <= LOST * abs(value)]
    for n, (value, _) in enumerate(pairs):
        if value and n not in sound and (row[n] or not sound):
            warn_of_rounding(n)
            break
    return table._replace(rows=[row])
