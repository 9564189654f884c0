"""Arithmetic on truncated series that keeps exactly the orders which the operands determine.

A row of n coefficients stands for a series that is known up to O(xⁿ).
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy

from ..algebra.operands import Operand
from ..support.errors import InputError
from ..support.pickles import stable_name

Row = Sequence[Operand]
Operation = Callable[[Row, Row], list[Operand]]


@stable_name
class ZeroDivisor(InputError, ZeroDivisionError):
    """A series has been divided by zero."""


def valuation(row: Row) -> int:
    """The lowest power whose coefficient does not vanish; the length of the row if all do."""
    return next((n for n, value in enumerate(row) if not value.is_zero), len(row))


def total(terms: Iterable[Operand], like: Operand) -> Operand:
    """A sum, in the workspace of `like`."""
    return sum(terms, like.constant(0))


def add(a: Row, b: Row) -> list[Operand]:
    return [x + y for x, y in zip(a, b, strict=False)]


def subtract(a: Row, b: Row) -> list[Operand]:
    return [x - y for x, y in zip(a, b, strict=False)]


def multiply(a: Row, b: Row, most: int | None = None) -> list[Operand]:
    """The product, with at `most` so many coefficients.

    A factor that starts at a higher power lets the other one count for more orders.
    """
    start_a, start_b = valuation(a), valuation(b)
    length = min(len(a) + start_b, len(b) + start_a)
    return [
        total((a[k] * b[n - k] for k in range(start_a, n - start_b + 1)), a[0])
        for n in range(length if most is None else min(length, most))
    ]


def divide(a: Row, b: Row) -> list[Operand]:
    shift, start = valuation(b), valuation(a)
    if shift == len(b):
        raise ZeroDivisor("the divisor is zero to every order that is known")
    if len(a) <= shift or start < shift:
        raise InputError("the quotient is not a power series: the divisor starts at a higher power")
    a, b, start = a[shift:], b[shift:], start - shift
    b[0].require("not zero", "the leading coefficient of a divisor")
    result = [a[0].constant(0)] * start
    for n in range(start, min(len(a), len(b) + start)):
        known = total((b[k] * result[n - k] for k in range(1, n - start + 1)), a[0])
        result.append((a[n] - known) / b[0])
    return result


def as_fraction(value: Any, variable: sympy.Symbol, length: int) -> tuple[list[Any], list[Any]]:
    """A number or a rational function of the variable, as two series of at least `length`."""
    parts = [[value], [sympy.S.One]]
    if not isinstance(value, float) and value.has(variable):
        try:
            parts = [sympy.Poly(p, variable).all_coeffs()[::-1] for p in value.as_numer_denom()]
        except sympy.PolynomialError:
            raise InputError(f"{value} is not a rational function of {variable}") from None
    padding = [sympy.S.Zero] * (length + sum(map(len, parts)))
    return parts[0] + padding, parts[1] + padding
