"""The recurrence in floats, with an estimate of what rounding has done to it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..algebra.numbers import Floats
from ..model.expansion import Coefficients
from ..model.observables import Cumulant, Densities
from ..model.problem import Problem
from ..model.tasep import numeric_rates
from ..support.errors import LOST, InputError, warn_of_rounding
from ..support.progress import Advance, progress
from .sizing import Excess, Plan, fast_rates, highest_order, plan, refusal, sweep

Array = NDArray[np.float64]
Solver = Callable[[Array, Advance], tuple[Array, Array]]
"""From the rates by gate to the coefficients, and the size of the terms summed at each order."""
_EPSILON = float(np.finfo(float).eps)
_RESCALE = 1.37


def float_series(problem: Problem, compiled: bool = False) -> Coefficients:
    """The coefficients, and an estimate of their errors.

    Each order sums terms of both signs, whose size predicts the error. Where that prediction
    is bad, the error is measured instead: the sweep is repeated in another unit of time, which
    changes nothing but the rounding.
    """
    if holes := problem.of_holes():
        # The kernel in α holds the least, and is the fastest.
        table = float_series(holes, compiled)
        if not isinstance(problem.observable, Densities):
            return table
        return Coefficients(np.eye(1, problem.order + 1) - table.rows[::-1], table.rounding[::-1])
    try:
        job = plan(problem, compiled)
    except Excess as excess:
        fitting = highest_order(problem, partial(plan, compiled=compiled))
        raise refusal(problem, excess, fitting) from None
    given = fast_rates(problem)
    gates, rates = list(given), np.ones(problem.lattice.places + 1)
    rates[gates] = numeric_rates(given.values(), "a series in floats")
    solve = _solver(problem, job)
    with np.errstate(all="ignore"):
        with progress(job.states, "series") as advance:
            rows, magnitude = solve(rates, advance)
        if not np.isfinite(rows).all():
            raise InputError(
                "the coefficients overflow floats; give the rates in a unit that brings them "
                "nearer to 1, lower the order, or use exact numbers"
            )
        shift = problem.observable.lag
        values = rows[:, shift:]
        scale = _scale(values, rates[gates].max() if gates else 1.0)
        errors = _EPSILON * np.convolve(magnitude, scale.max(axis=0))[: len(magnitude)]
        errors = np.where(scale > 0, errors, 0.0)
        # The prediction knows nothing of the solve for several sinks, or of a cumulant's sources.
        unforeseen = len(job.cone.gates) > 1 or isinstance(problem.observable, Cumulant)
        if unforeseen or not (errors <= LOST * scale).all():
            with progress(job.states, "rounding check") as advance:
                again = solve(rates * _RESCALE, advance)[0][:, shift:]
            again *= _RESCALE ** np.arange(len(magnitude))
            errors = 2 * np.abs(again - values) + _EPSILON * scale
            # One pair of runs can agree by luck, but digits once lost do not come back.
            relative = np.maximum.accumulate(np.where(scale > 0, errors / scale, 0.0), axis=1)
            errors = np.maximum(errors, np.minimum(relative, 1.0) * scale)
    rounding = np.zeros(rows.shape)
    rounding[:, shift:] = errors
    lost = np.flatnonzero(~(errors <= LOST * scale).all(axis=0))
    if len(lost):
        warn_of_rounding(lost[0] + shift)
    keep = problem.order + 1
    return Coefficients(rows[:, :keep] + 0.0, rounding[:, :keep])


def _scale(values: Array, fastest: float) -> Array:
    """The size that each coefficient's error is compared with.

    That is the coefficient itself. If it vanishes, as many do on a homogeneous lattice, it is the
    size that the earlier ones give it.
    """
    scale = np.abs(values)
    for n in range(1, scale.shape[1]):
        scale[:, n] = np.maximum(scale[:, n], scale[:, n - 1] / fastest)
    return scale


def _solver(problem: Problem, job: Plan) -> Solver:
    """The sweep that the plan has chosen."""
    if not job.compiled:
        return partial(_in_python, problem)
    if job.general:
        return partial(_by_kernel, problem, job.general.series)
    from .kernels.entry import entry_series

    return partial(_by_kernel, problem, partial(entry_series, job.cone, problem.observable))


def _in_python(problem: Problem, rates: Array, advance: Advance) -> tuple[Array, Array]:
    python = sweep(problem, Floats(dict(enumerate(rates.tolist()))), advance)
    levels = list(python.levels())
    magnitude = [1.0] + [sum(map(abs, level.values.values())) for level in levels[1:]]
    return np.array(python.rows(levels)), np.array(magnitude)


def _by_kernel(
    problem: Problem, kernel: Solver, rates: Array, advance: Advance
) -> tuple[Array, Array]:
    """A kernel gives any density by site, and the observable says which sites it is the mean of."""
    values, magnitudes = kernel(rates, advance)
    observable = problem.observable
    if isinstance(observable, Densities) and not observable.by_site:
        (sites,) = observable.spans(problem.lattice)
        values = values[sites.start - 1 : sites.stop - 1].mean(axis=0, keepdims=True)
    return values, magnitudes
