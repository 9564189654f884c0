"""How much of a float series is rounding noise."""

import numpy as np
from numpy.typing import NDArray

from ..model.expansion import Coefficients
from ..support.errors import LOST, InputError, warn_of_rounding

Array = NDArray[np.float64]
EPSILON = float(np.finfo(float).eps)
RESCALE = 1.37
"""The unit of time of a second run, which changes nothing but the rounding."""


def require_finite(rows: Array) -> Array:
    if not np.isfinite(rows).all():
        raise InputError(
            "the coefficients overflow floats; give the rates in a unit that brings them "
            "nearer to 1, lower the order, or use exact numbers"
        )
    return rows


def scale_of(values: Array, fastest: float) -> Array:
    """The size that each coefficient's error is compared with.

    That is the coefficient itself. If it vanishes, as many do on a homogeneous lattice, it is the
    size that the earlier ones give it.
    """
    scale = np.abs(values)
    for n in range(1, scale.shape[1]):
        scale[:, n] = np.maximum(scale[:, n], scale[:, n - 1] / fastest)
    return scale


def measured_errors(values: Array, again: Array, scale: Array) -> Array:
    """The errors that a second run shows."""
    errors = 2 * np.abs(again - values) + EPSILON * scale
    # One pair of runs can agree by luck, but digits once lost do not come back.
    relative = np.divide(errors, scale, out=np.zeros(scale.shape), where=scale > 0)
    return np.maximum(errors, np.minimum(np.maximum.accumulate(relative, axis=1), 1.0) * scale)


def checked(rows: Array, errors: Array, scale: Array) -> Coefficients:
    """The coefficients with their errors, and a warning if most of their digits are lost.

    `errors` and `scale` are those of the last columns. Any before them are exact.
    """
    shift, rounding = rows.shape[1] - errors.shape[1], np.zeros(rows.shape)
    rounding[:, shift:] = errors
    lost = np.flatnonzero(~(errors <= LOST * scale).all(axis=0))
    if len(lost):
        warn_of_rounding(lost[0] + shift)
    return Coefficients(rows + 0.0, rounding)
