"""How fast the variance of a running total grows: of completions in time, or of time in particles.

Over a window w that is longer than the memory, the total has the variance Δw + c. The constant
goes if twice the covariance of neighbouring windows is added, and what is left of the bias falls
exponentially with w. The noise grows as √w. So a window is a few memories long, and grows only
with the logarithm of the run.
"""

import math
from collections.abc import Sequence

import numpy as np

from .batch_means import Array, Measured, ratio

_MOST_MARKS = 2**19
_MARKS_PER_MEMORY = 2
_FEWEST_WINDOWS = 6
"""In each stream."""


class Totals:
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


def growth(streams: Sequence[Totals], batches: int) -> Measured:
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
