"""How much of a float result is rounding noise, and more digits where that is too much."""

import decimal
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algebra.numbers import Floats
from ..model.expansion import Coefficients
from ..support.errors import LOST, InputError, warn_of_rounding

Array = NDArray[np.float64]
EPSILON = float(np.finfo(float).eps)
RESCALE = 1.37
"""The unit of time of a second run, which changes nothing but the rounding."""
_FLOAT_DIGITS, _MORE_DIGITS = 16, (40, 120, 400, 1200, 4000)
_NOISE = random.Random(0).sample([*range(-40, -3), *range(4, 41)], 73)
"""Relative changes, in units of the last digit."""


class Rounded(Floats):
    """Arithmetic in floats, or in decimals of more `digits`, which also never underflow.

    If it is `noisy`, it changes the last digits of each product with a plain number. Every term
    that is subtracted is such a product, so whatever cancels shows in the result.
    """

    def __init__(self, digits: int, noisy: bool) -> None:
        self.noisy, self.floats = noisy, digits == _FLOAT_DIGITS
        self.one = self.number(1)
        last = noisy * self.number(10) ** -digits
        self._factors = cycle([self.one + self.number(size) * last for size in _NOISE])

    def number(self, value: Any) -> Any:
        return float(value) if self.floats else decimal.Decimal(repr(float(value)))

    def total(self, values: Sequence[Any]) -> Any:
        return Floats.total(self, values) if self.floats else sum(values, 0 * self.one)

    def times(self, value: Any, number: Any) -> Any:
        return (
            value * (number if type(number) is int else self.number(number)) * next(self._factors)
        )


def refined(
    run: Callable[[Rounded], Any], fastest: float, fits: Callable[[float], bool]
) -> tuple[Array, Array, Array]:
    """The rows that `run` gives, with their errors and their scale.

    A noisy run measures the errors. While they are large, or `run` raises an `ArithmeticError`,
    both runs are repeated with more digits, so long as the job `fits` the limits. That is
    told how many times 40 digits a number would have.
    """
    values = errors = scale = np.full((1, 1), np.nan)
    for digits in (_FLOAT_DIGITS, *_MORE_DIGITS):
        if digits > _FLOAT_DIGITS and not fits(digits / _MORE_DIGITS[0]):
            break
        context = decimal.Context(digits, decimal.ROUND_HALF_EVEN, -(10**8), 10**8)
        with decimal.localcontext(context), np.errstate(all="ignore"), suppress(ArithmeticError):
            values, again = (
                np.array(run(Rounded(digits, noisy)), float) for noisy in (False, True)
            )
            errors = measured_errors(values, again, scale := scale_of(values, fastest))
            if (errors <= LOST * scale).all():
                break
    return values, errors, scale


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
