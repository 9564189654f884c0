"""Coefficients that are plain numbers."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy
from flint import fmpq, fmpq_mat

from .base import Matrix, balanced_sum


def to_fmpq(number: sympy.Rational) -> fmpq:
    return fmpq(number.p, number.q)


def from_fmpq(number: Any) -> sympy.Rational:
    """From an `fmpq` or an integer."""
    return sympy.Rational.from_coprime_ints(int(number.numerator), int(number.denominator))


def to_matrix(matrix: Matrix) -> Any:
    """A `fmpq_mat`. An entry that is not rational is rounded to 40 digits."""
    result = fmpq_mat(len(matrix), len(matrix))
    for i, row in enumerate(matrix):
        for j, entry in row:
            result[i, j] = to_fmpq(entry if entry.is_Rational else sympy.Rational(entry.evalf(40)))
    return result


def solution(matrix: Matrix, values: Sequence[Any]) -> list[fmpq]:
    return to_matrix(matrix).solve(fmpq_mat(len(values), 1, values), algorithm="dixon").entries()


class _Numbers:
    rates: Mapping[int, Any]

    def product(self, a: Any, b: Any) -> Any:
        return a * b

    def reciprocal(self, value: Any) -> Any:
        return 1 / value

    def close(self, value: Any) -> Any:
        return value

    def scale(self, value: Any, rate: int) -> Any:
        return value * self.rates[rate]

    def divide(self, value: Any, rates: tuple[int, ...]) -> Any:
        return value / sum(map(self.rates.__getitem__, rates))


class Floats(_Numbers):
    """Double precision, for jobs that have no compiled kernel or are too small to be worth one."""

    one = 1.0

    def __init__(self, rates: Mapping[int, float]) -> None:
        self.rates = rates

    def total(self, values: Sequence[float]) -> float:
        try:
            return math.fsum(values)
        except (OverflowError, ValueError):
            return math.nan

    def times(self, value: float, number: Any) -> float:
        return value * float(number)

    def solve(self, matrix: Matrix, values: Sequence[float]) -> list[float]:
        """Exactly, since the solution's entries can span many decades."""
        if not all(map(math.isfinite, values)):
            return [math.nan] * len(values)
        exact = solution(matrix, [fmpq(*value.as_integer_ratio()) for value in values])
        return [float(from_fmpq(value)) for value in exact]


class Rationals(_Numbers):
    """Exact rational numbers. `weigh` is told the bits of each quotient."""

    one = fmpq(1)

    def __init__(self, rates: Mapping[int, sympy.Rational], weigh: Callable[[int], None]) -> None:
        self.rates = {index: to_fmpq(rate) for index, rate in rates.items()}
        self.weigh = weigh

    def total(self, values: Sequence[fmpq]) -> fmpq:
        return balanced_sum(values, operator.add) if values else fmpq(0)

    def times(self, value: fmpq, number: Any) -> fmpq:
        return value * (number if type(number) is int else to_fmpq(number))

    def divide(self, value: Any, rates: tuple[int, ...]) -> Any:
        self.weigh(value.height_bits())
        return value / sum(map(self.rates.__getitem__, rates))

    def solve(self, matrix: Matrix, values: Sequence[fmpq]) -> list[fmpq]:
        return solution(matrix, values)
