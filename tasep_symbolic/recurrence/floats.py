"""The recurrence in floats, with an estimate of what rounding has done to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..algebra.numbers import Floats
from ..model.expansion import Coefficients
from ..model.observables import Cumulant, Current, Densities
from ..model.problem import Problem
from ..model.tasep import numeric_rates
from ..support.errors import LOST
from ..support.progress import Advance, progress
from .rounding import EPSILON, RESCALE, Array, checked, measured_errors, require_finite, scale_of
from .sizing import Excess, Plan, highest_order, plan, refusal, sweep

if TYPE_CHECKING:
    from .kernels.general import GeneralKernel

Solver = Callable[[Array, Advance], tuple[Array, Array]]
"""From the rates by index to the coefficients, and the size of the terms summed at each order."""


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
        fitting = highest_order(problem, lambda n: plan(replace(problem, order=n), compiled))
        raise refusal(problem, excess, fitting) from None
    used, rates = job.cone.fast_rates(), np.ones(len(problem.rates))
    given = np.array(numeric_rates([problem.rates[i] for i in used], "a series in floats"))
    rates[used] = given
    solve, observable = _solver(problem, job), problem.observable
    with np.errstate(all="ignore"):
        with progress(job.states, "series") as advance:
            rows, magnitude = solve(rates, advance)
        shift = observable.lag(problem.lattice)
        values = require_finite(rows)[:, shift:]
        scale = scale_of(values, given.max() if used else 1.0)
        errors = EPSILON * np.convolve(magnitude, scale.max(axis=0))[: len(magnitude)]
        errors = np.where(scale > 0, errors, 0.0)
        # The prediction knows nothing of the solve for several sinks, or of a cumulant's sources.
        unforeseen = len(job.cone.gates) > 1 or isinstance(observable, Cumulant)
        if unforeseen or not (errors <= LOST * scale).all():
            with progress(job.states, "rounding check") as advance:
                again = solve(rates * RESCALE, advance)[0][:, shift:]
            is_rate = isinstance(observable, Current | Cumulant)
            again *= RESCALE ** (np.arange(len(magnitude)) + shift - is_rate)
            errors = measured_errors(values, again, scale)
    table, keep = checked(rows, errors, scale), problem.order + 1
    return Coefficients(table.rows[:, :keep], table.rounding[:, :keep])


def _solver(problem: Problem, job: Plan) -> Solver:
    """The sweep that the plan has chosen."""
    if not job.compiled:
        return partial(_in_python, problem)
    if job.general:
        return partial(_by_kernel, problem, partial(_by_gate, job.general))
    from .kernels.entry import entry_series

    return partial(_by_kernel, problem, partial(entry_series, job.cone, problem.observable))


def _by_gate(kernel: "GeneralKernel", rates: Array, advance: Advance) -> tuple[Array, Array]:
    """Run the general kernel, which takes the rate of each gate."""
    lattice = kernel.cone.lattice
    by_gate = np.ones(lattice.places + 1)
    by_gate[kernel.cone.fast_gates()] = rates[kernel.cone.fast_rates()]
    return kernel.series(by_gate, advance)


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
    if isinstance(observable, Densities) and not observable.row_heading:
        (sites,) = observable.spans(problem.lattice)
        values = values[sites.start - 1 : sites.stop - 1].mean(axis=0, keepdims=True)
    return values, magnitudes
