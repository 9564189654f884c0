"""Averages over the consecutive batches of a run, with their standard errors.

`growth` says how fast the variance of a running total grows: of completions in time, or of time in
particles. Over a window w that is longer than the memory, the total has the variance Δw + c.
The constant goes if twice the covariance of neighbouring windows is added, and what is left of the
bias falls exponentially with w. The noise grows as √w. So a window is a few memories long, and
grows only with the logarithm of the run.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
BATCHES, FEWEST_BATCHES = 64, 12
SIGMAS = 4
"""A difference of so many standard errors is taken to be real."""
UNSEEN = 3
"""A run can miss, altogether, something that should have happened this many times."""


class Measured(NamedTuple):
    """Rows of numbers from one run, with their standard errors.

    `deviations` has a line for each batch, so that ``standard_error(deviations @ gradient)`` is
    the noise of a function of the values. `systematic` is the part of each error that the batches
    do not show, such as what is too rare to have happened. The two add in quadrature.
    """

    values: Array
    errors: Array
    deviations: Array
    systematic: Array

    @staticmethod
    def of(values: Any, deviations: Array, systematic: Any = 0.0) -> "Measured":
        """From one value or a row of them, and their deviations by batch."""
        values, deviations = np.atleast_1d(values), deviations.reshape(len(deviations), -1)
        systematic = np.zeros(len(values)) + systematic
        errors = np.hypot(standard_error(deviations), systematic)
        return Measured(values, errors, deviations, systematic)

    @staticmethod
    def unknown(batches: int) -> "Measured":
        """One value that the run says nothing about."""
        return Measured.of(np.nan, np.zeros(batches), np.inf)

    @staticmethod
    def joined(parts: Sequence["Measured"]) -> "Measured":
        """The rows of all parts in turn."""
        return Measured(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))

    def row(self, index: int) -> "Measured":
        return Measured(*(field[..., index : index + 1] for field in self))

    def times(self, factors: Any) -> "Measured":
        """Its multiple by a number that is not negative, or by one for each row."""
        return Measured(*(factors * field for field in self))

    def widened(self, factor: float) -> "Measured":
        """The same values, with errors that are larger by a factor."""
        return Measured(self.values, *(factor * field for field in self[1:]))

    def doubted(self, systematic: Any) -> "Measured":
        """The same values, with a further systematic error."""
        return self._replace(
            errors=np.hypot(self.errors, systematic),
            systematic=np.hypot(self.systematic, systematic),
        )


class Averages(NamedTuple):
    """J and the densities of a run, with their errors."""

    current: float
    current_error: float
    density: float
    density_error: float
    profile: Array
    profile_error: Array


def standard_error(deviations: Array) -> Any:
    """The error of each column's mean, with the covariance of neighbouring batches added."""
    covariance = np.maximum((deviations[1:] * deviations[:-1]).sum(axis=0), 0)
    n = len(deviations)
    return np.sqrt(((deviations**2).sum(axis=0) + 2 * covariance) / (n * (n - 1)))


def ratio(top: Array, bottom: Array) -> tuple[Any, Array]:
    """The ratio of two totals, and the deviation from it that each batch stands for."""
    value = top.sum(axis=0) / bottom.sum(axis=0)
    return value, (top - value * bottom) / bottom.mean(axis=0)


_MOST_MARKS = 2**19
_MARKS_PER_MEMORY = 2
_FEWEST_WINDOWS = 6
"""In each stream."""


class RunningTotals:
    """Running totals, one in each column, marked at even steps of time or of particles.

    `memory` is the relaxation time, in the same unit. When the marks grow many, every other one
    is dropped.
    """

    def __init__(self, columns: int, memory: float, whole_steps: bool = False) -> None:
        self.memory, self.step, self.span = memory, memory / _MARKS_PER_MEMORY, 0.0
        if whole_steps:
            self.step = math.ceil(self.step)
        self._last, self._marks, self._count = np.zeros(columns), [np.zeros((1, columns))], 1

    @property
    def marks(self) -> Array:
        return np.concatenate(self._marks)

    def add(self, span: float, points: Array, amounts: Array) -> None:
        """Go on by a `span`, within which a row of `amounts` comes at each ascending point."""
        while self.span + span > _MOST_MARKS * self.step:
            self._marks, self.step = [self.marks[::2]], 2 * self.step
            self._count = len(self._marks[0])
        totals = np.cumsum(np.concatenate([self._last[None], amounts]), axis=0)
        grid = np.arange(self._count, (self.span + span) // self.step + 1) * self.step - self.span
        if len(grid):
            self._marks.append(totals[np.searchsorted(points, grid, "right")])
        self._last, self._count, self.span = totals[-1], self._count + len(grid), self.span + span


def growth(streams: Sequence[RunningTotals], batches: int) -> Measured:
    """Δ for each column, from streams that have run equally long, and share the `batches`.

    If the run allows no windows as long as the memory, the error is at least the value.
    """
    first, marks = streams[0], [stream.marks for stream in streams]
    steps = min(map(len, marks)) - 1
    memories = len(streams) * first.span / first.memory
    wanted = math.ceil(max(math.log(memories) / 2, 1) * first.memory / first.step)
    width = min(wanted, steps // _FEWEST_WINDOWS)
    if not width:
        return Measured.joined([Measured.unknown(batches)] * marks[0].shape[1])
    mean = width * np.mean([totals[steps] for totals in marks], axis=0) / steps
    # The windows start at every mark, so they overlap.
    windows = [totals[width : steps + 1] - totals[: steps + 1 - width] - mean for totals in marks]
    terms = np.concatenate(
        [(x[width:] + x[:-width]) ** 2 - (x[width:] ** 2 + x[:-width] ** 2) / 2 for x in windows]
    )
    # That the mean comes from the same run takes three windows' worth away.
    scale = width * first.step * (1 - 3 * width / steps / len(streams))
    edges = np.arange(batches + 1) * len(terms) // batches
    sums = np.diff(np.cumsum(np.concatenate([0 * terms[:1], terms]), axis=0)[edges], axis=0)
    values, deviations = ratio(sums / scale, np.diff(edges)[:, None].astype(float))
    too_short = width * first.step < first.memory or len(terms) < batches * width
    # A variance that is low by chance has a low error too, the more so the fewer the windows are.
    skew = 1 + 3 * math.sqrt(width / len(terms))
    return Measured.of(values, skew * deviations, too_short * np.abs(values))
