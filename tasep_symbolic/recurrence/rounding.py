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
    """Floats. If they are `noisy`, each product with a plain number changes in its last digits.

    Every term that is subtracted is such a product, so whatever cancels shows in the result.
    """

    number: Callable[[Any], Any] = float

    def __init__(self, digits: int, noisy: bool) -> None:
        self.noisy, self.one = noisy, self.number(1)
        last = noisy * self.number(10) ** -digits
        self._noise = cycle([self.one + size * last for size in _NOISE])

    def times(self, value: Any, number: Any) -> Any:
        return value * (number if type(number) is int else self.number(number)) * next(self._noise)


class _Decimals(Rounded):
    """The same with more digits, which are those of the current context, and with no underflow."""

    number = staticmethod(lambda value: decimal.Decimal(repr(float(value))))

    def total(self, values: Sequence[Any]) -> Any:
        return sum(values, 0 * self.one)


def refined(
    run: Callable[[Rounded], Any], fastest: float, fits: Callable[[float, bool], bool]
) -> tuple[Array, Array, Array]:
    """The rows that `run` gives, with their errors and their scale.

    A noisy run measures the errors. While they are large, or `run` raises an `ArithmeticError`,
    both runs are repeated with more digits, so long as the job `fits` the limits. That is
    told how many times 40 digits a number would have, and whether there is a result so far.
    """
    values = errors = scale = np.full((1, 1), np.nan)
    for digits in (_FLOAT_DIGITS, *_MORE_DIGITS):
        has_result = bool(np.isfinite(values).all())
        kind = Rounded if digits == _FLOAT_DIGITS else _Decimals
        if kind is _Decimals and not fits(digits / _MORE_DIGITS[0], has_result):
            break
        context = decimal.Context(digits, decimal.ROUND_HALF_EVEN, -(10**8), 10**8)
        with decimal.localcontext(context), np.errstate(all="ignore"), suppress(ArithmeticError):
            values, again = (np.array(run(kind(digits, noisy)), float) for noisy in (False, True))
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
