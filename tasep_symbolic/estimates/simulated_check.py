"""Holds a series against a seeded simulation, which measures all its parts in one run."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..simulation.batch_means import SIGMAS, Array, Measured, standard_error
from ..support.errors import InputError
from ..support.limits import count
from .resummation import resummed
from .true_value import TOLERANCE, Finding, NoFinding, TrueValue

if TYPE_CHECKING:
    from ..simulation.measurement import Measurement

_SHARP = 0.003
"""A bound whose noise is below this is not worth refining."""
_USEFUL = 0.005
"""The relative error wanted in the simulated value, where the series is wrong."""
_PATIENCE = 1e7
"""The events after which an undecided check is tried at larger values of the variable."""
_ROUGHLY = 0.25
_SLOWER = 10
"""With added moves, an event takes so many times as long."""
_MOST_SLOW_EVENTS = 2e8
"""Enough to count a gene's completions to the tolerance, with added moves."""


class SimulatedCheck:
    """The check of a lattice's series, within a `budget` of events at each point."""

    def __init__(
        self, truth: TrueValue, seed: int, work: float, events: float, is_last: bool
    ) -> None:
        """`work` is the time that it may take, in plain events. `events` is a limit.

        If it `is_last`, with no full solution to fall back on, it makes do with less: a rough value
        where the series is wrong, and for what is too rare a bound from larger values of x.
        """
        assert truth.problem is not None
        self.truth, self.problem, self.seed, self.is_last = truth, truth.problem, seed, is_last
        if self.problem.lattice.added:
            work = min(work / _SLOWER, _MOST_SLOW_EVENTS)
        self.budget = min(work, events)

    def at(self, x: float, values: Array, spread: Array) -> Finding | NoFinding:
        """What the run has found when the verdict is clear or the budget spent."""
        from ..simulation.measurement import SCOPE

        if cause := SCOPE.objection(self.problem.lattice, self.truth.parts):
            return NoFinding(f"the lattice is too large for a quick full solution, and {cause}")
        budget = f"the budget of {count(self.budget)} events"
        try:
            finding = self._finding(x, values, spread)
        except InputError as refusal:
            if not self.problem.lattice.rules:
                raise
            return NoFinding(refusal.cause)
        return finding or NoFinding(f"this model cannot be checked within {budget}; use simulate")

    def _finding(self, x: float, values: Array, spread: Array) -> Finding | None:
        measurement, allowed = self._measurement(x), TOLERANCE * np.abs(values)
        finding, inherited, patient = None, np.full(len(values), math.inf), self.is_last
        for means, errors in self._refined(x, measurement, self.budget):
            distance, noise = np.abs(values - means), SIGMAS * errors
            wrong = bool(np.any(distance - noise > allowed) or np.isnan(values).any())
            if patient and not wrong and measurement.events > _PATIENCE:
                inherited, patient = self._from_above(x, values, spread), False
            inherited = np.where(
                (distance - noise > inherited) | (inherited > allowed), math.inf, inherited
            )
            bounds, relative = np.fmin(distance + noise, inherited), _relative(errors, means)
            sharp = bool(np.all((bounds <= allowed) | (SIGMAS * relative <= _SHARP)))
            useful = wrong and np.median(relative[~self.truth.vanishing]) <= _USEFUL
            decided = sharp or useful or (wrong and self.is_last)
            finding = Finding(
                "simulation", means, errors, bounds, measurement.shares, decided, self.budget
            )
            if sharp or useful or (measurement.events > _PATIENCE and not means.any()):
                break
        return finding

    def _measurement(self, x: float) -> "Measurement":
        from ..simulation.measurement import Measurement

        problem, parts = self.problem, self.truth.parts
        reference = problem.reference() if any(part.relative for part in parts) else ()
        return Measurement(problem.lattice, self.truth.rates(x), parts, self.seed, reference)

    def _refined(
        self, x: float, measurement: "Measurement", budget: float
    ) -> Iterator[tuple[Array, Array]]:
        """Ever better values of the series' rows, with their errors."""
        for measured in measurement.refined(budget):
            error_of = partial(_error_of_sum, measured)
            yield self.truth.combined(x, measured.values, measured.errors, error_of)

    def _sharply(self, x: float) -> tuple[Array, Array] | None:
        """The first sharp result, or else the last that our patience buys."""
        result = None
        with suppress(InputError):
            for result in self._refined(x, self._measurement(x), _PATIENCE):
                if np.all(result[1] <= _SHARP * np.abs(result[0])):
                    break
        return result

    def _from_above(self, x: float, values: Array, spread: Array) -> Array:
        """Bounds for what is too rare to measure at x, from a point where it is not.

        While it is small, the relative error of a truncated series falls at least in proportion
        to the variable. At one point the series can be right by chance. So a bound must hold at
        two in a row, with a factor 2 to spare, and no lower one may contradict it.
        """
        fixed = self.problem.fixed_rates()
        relative = above = np.full(len(values), math.inf)
        for point in (min(fixed, default=0.0) / 2 / 3.0 ** np.arange(6)).tolist():
            result = self._sharply(point) if point > 2.5 * x else None
            if result is None or not result[0].any():
                break
            means, errors = result
            with np.errstate(divide="ignore", invalid="ignore"):
                off = np.abs(resummed(self.truth.expansion, point)[0] / means - 1)
                noise = SIGMAS * errors / np.abs(means)
                relative = np.where((off - noise) * x / point > relative, math.inf, relative)
            here = np.where(off + noise < _ROUGHLY, 2 * (off + noise) * x / point, math.inf)
            relative, above = np.minimum(relative, np.maximum(above, here)), here
        with np.errstate(invalid="ignore"):
            bounds = relative * np.abs(values) + np.where(np.isfinite(spread), spread, 0)
        return np.where(np.isnan(bounds), math.inf, bounds)


def _relative(errors: Array, means: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return errors / np.abs(means)


def _error_of_sum(measured: Measured, weights: Array) -> float:
    """The standard error of a sum of the rows, whose noise is correlated."""
    used = weights != 0
    systematic = measured.systematic[used] @ np.abs(weights[used])
    return math.hypot(standard_error(measured.deviations @ weights), systematic)
