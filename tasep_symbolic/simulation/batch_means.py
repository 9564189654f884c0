"""Averages over the consecutive batches of a run, with their standard errors."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
BATCHES, FEWEST_BATCHES = 64, 12
SIGMAS = 4
"""A difference of so many standard errors is taken to be real."""


class Averages(NamedTuple):
    """What either simulator measures."""

    current: float
    current_error: float
    density: float
    density_error: float
    profile: Array
    profile_error: Array
    blocked: Array
    correlations: Any = ()
    correlations_error: Any = ()

    @property
    def precision(self) -> float:
        """The larger relative error of J and the mean density."""
        if not self.current or not self.density:
            return 1.0
        return max(self.current_error / self.current, self.density_error / self.density)


def standard_error(deviations: Array) -> Any:
    """The error of each column's mean, with the covariance of neighbouring batches added."""
    covariance = np.maximum((deviations[1:] * deviations[:-1]).sum(axis=0), 0)
    n = len(deviations)
    return np.sqrt(((deviations**2).sum(axis=0) + 2 * covariance) / (n * (n - 1)))


def ratio(top: Array, bottom: Array) -> tuple[Any, Array]:
    """The ratio of two totals, and the deviation from it that each batch stands for."""
    value = top.sum(axis=0) / bottom.sum(axis=0)
    return value, (top - value * bottom) / bottom.mean(axis=0)
