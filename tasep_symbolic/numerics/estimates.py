"""A number from a series, with a verdict on whether to trust it.

Two things can go wrong. The approximants may not have converged, which their disagreement
shows. Or they converge to a wrong value, because no finite order sees a bottleneck far
enough ahead: that is caught by holding the current against the lattice's capacity, and by
the terms that `truncation` adds to the error.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.expansion import Expansion
from ..core.limits import DEFAULT_LIMITS, Limits
from ..core.model import numeric_rates
from ..core.rates import evaluation_point, listed, symbols_of
from ..printing.report import Report, Reported
from .mean_field import Equations, largest_current
from .pade import resum
from .truncation import truncation_errors

SAFE_LOAD = 0.8
"""The fraction of the capacity up to which a series is trusted."""
TOLERANCE = 0.015
"""The largest estimated relative error of a reliable answer."""


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Reported):
    """A `value`, its `error`, and whether it is `reliable`; if not, `reason` says why.

    It unpacks as those three. For a profile, `value` and `error` are arrays, and `reliable`
    speaks for all sites. `capacity` and `limiting_sites` are the lattice's, where it is known.
    """

    value: Any
    error: Any
    reliable: bool
    reason: str = ""
    capacity: float | None = None
    limiting_sites: tuple[int, ...] = ()

    def __iter__(self) -> Iterator[Any]:
        return iter((self.value, self.error, self.reliable))

    def __float__(self) -> float:
        return float(self.value)

    def _report(self) -> Report:
        remarks = [self.reason] * (not self.reliable)
        verdict = "reliable" if self.reliable else "NOT reliable"
        if np.ndim(self.value) == 0:
            return Report(f"{self.value:.6g} ± {self.error:.2g} ({verdict})", remarks)
        pairs = enumerate(zip(self.value, self.error, strict=True), 1)
        rows = [[site, f"{value:.6g}", f"{error:.2g}"] for site, (value, error) in pairs]
        return Report(f"Estimated profile ({verdict})", remarks, ["site", "density", "error"], rows)


def estimate(
    expansion: Expansion,
    point: Any,
    compiled: bool = False,
    *,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
) -> Estimate:
    """Resum every row at `point`, and judge the result."""
    rows = np.array(expansion.table.rows, dtype=float)
    name = expansion.variable.name

    def shaped(values: NDArray[np.float64]) -> Any:
        return values if expansion.is_profile else float(values[0])

    x = evaluation_point(point, f"the value of {name}")
    if x == 0:
        return Estimate(shaped(rows[:, 0]), shaped(0 * rows[:, 0]), True)
    rounding = expansion.table.rounding
    rounding = np.finfo(float).eps * np.abs(rows) if rounding is None else rounding
    sums = [resum(row, noise, x) for row, noise in zip(rows, rounding, strict=True)]
    values, errors = np.array(sums).T
    if reason := _unknown_lattice(expansion):
        return Estimate(shaped(values), shaped(errors), False, reason)

    problem = expansion.problem
    assert problem is not None
    assert problem.bond is not None
    rates = list(problem.rates)
    rates[problem.bond] = float(rates[problem.bond].as_coeff_Mul()[0]) * x
    rates, size = numeric_rates(rates, "an estimate"), problem.lattice.particle_size
    unlimited = rates.copy()
    unlimited[problem.bond] = 1e6 * max(rates) if problem.bond else math.inf
    capacity = largest_current(Equations(unlimited, size, compiled), 1e-4)
    # The series alone cannot give the load: past the capacity it may well turn back.
    equations = Equations(rates, size, compiled)
    load = equations.bracket(1e-4)[0] / capacity.current
    if problem.observable.kind == "current" and values[0] > load * capacity.current:
        load = values[0] / capacity.current
    if load > SAFE_LOAD:
        errors += np.abs(values) * max(1 - 1 / load, 0.05)
        reason = (
            f"the current is near or above the lattice's capacity of about {capacity.current:.3g},"
            " and the series does not see the queue that builds up"
        )
    else:
        spread, unseen = truncation_errors(problem, equations, load, values, errors)
        errors = spread + unseen
        worst = int(np.argmax(errors - TOLERANCE * np.abs(values)))
        if not errors[worst] <= TOLERANCE * abs(values[worst]):
            cause = (
                "it misses longer queues"
                if unseen[worst] > spread[worst]
                else "the approximants disagree"
            )
            place = f" at site {worst + 1}" * expansion.is_profile
            reason = f"order {expansion.order} is too low for {name} = {x:g}: {cause}{place}"
    if reason:
        reason += f"; the current is limited by {capacity._place}; use simulate"
    return Estimate(
        shaped(values), shaped(errors), not reason, reason, capacity.current, capacity.sites
    )


def _unknown_lattice(expansion: Expansion) -> str:
    """Why the result cannot be held against a capacity, if it cannot."""
    problem = expansion.problem
    if problem is None or expansion.derived:
        return "a derived series cannot be held against a lattice's capacity; use simulate"
    if expansion.method == "mean-field":
        return "the mean field is an approximation; use the method recurrence, or simulate"
    if problem.bond is None:
        return "a variable tied to several rates has no capacity to be held against; use simulate"
    if expansion.min_sites is not None:
        return "the rest of the lattice is unknown, and may hold a bottleneck; give a model"
    if symbols := symbols_of(problem.rates) - {problem.variable}:
        return f"{listed(symbols)} could be a bottleneck; give every rate a value"
    return ""
