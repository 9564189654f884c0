"""Averages over the consecutive batches of a run, with their standard errors."""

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
