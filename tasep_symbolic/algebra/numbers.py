"""Coefficients that are plain numbers."""

import math
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from flint import fmpq

from .base import balanced_sum


def to_fmpq(number: sympy.Rational) -> fmpq:
    return fmpq(number.p, number.q)


def from_fmpq(number: fmpq) -> sympy.Rational:
    return sympy.Rational.from_coprime_ints(int(number.p), int(number.q))


class _Numbers:
    rates: Mapping[int, Any]

    def times(self, value: Any, numerator: int, denominator: int = 1) -> Any:
        return -value if numerator == -denominator else value * numerator / denominator

    def scale(self, value: Any, bond: int) -> Any:
        return value * self.rates[bond]

    def divide(self, value: Any, bonds: tuple[int, ...]) -> Any:
        return value / sum(map(self.rates.__getitem__, bonds))


class Floats(_Numbers):
    """Double precision, for jobs too small to be worth a compiler."""

    one = 1.0

    def __init__(self, rates: Mapping[int, float]) -> None:
        self.rates = rates

    def total(self, values: Sequence[float]) -> float:
        try:
            return math.fsum(values)
        except (OverflowError, ValueError):
            return math.nan

    def export(self, value: float) -> float:
        return value


class Rationals(_Numbers):
    """Exact rational numbers."""

    one = fmpq(1)

    def __init__(self, rates: Mapping[int, sympy.Rational]) -> None:
        self.rates = {bond: to_fmpq(rate) for bond, rate in rates.items()}

    def total(self, values: Sequence[fmpq]) -> fmpq:
        return balanced_sum(values, operator.add) if values else fmpq(0)

    def export(self, value: fmpq) -> sympy.Rational:
        return from_fmpq(value)
