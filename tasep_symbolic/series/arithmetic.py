"""Arithmetic on truncated series that keeps exactly the orders which the operands determine."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy

from ..algebra.nested.evaluation import is_zero
from ..support.errors import InputError

Terms = Sequence[Any]
Operation = Callable[[Terms, Terms], list[Any]]


def valuation(row: Terms) -> int:
    """The lowest power that is not known to vanish."""
    return next((n for n, value in enumerate(row) if value != 0), len(row))


def add(a: Terms, b: Terms) -> list[Any]:
    return [x + y for x, y in zip(a, b, strict=False)]


def subtract(a: Terms, b: Terms) -> list[Any]:
    return [x - y for x, y in zip(a, b, strict=False)]


def multiply(a: Terms, b: Terms) -> list[Any]:
    """A factor that starts at a higher power lets the other one count for more orders."""
    length = min(len(a) + valuation(b), len(b) + valuation(a))
    return [
        sum(a[k] * b[n - k] for k in range(max(0, n + 1 - len(b)), min(n + 1, len(a))))
        for n in range(length)
    ]


def divide(a: Terms, b: Terms) -> list[Any]:
    # A coefficient can vanish without showing it, and must not be divided by.
    shift = next((n for n, value in enumerate(b) if not is_zero(value)), len(b))
    if shift == len(b):
        raise ZeroDivisionError("the divisor is zero to every order that is known")
    if len(a) <= shift or not all(map(is_zero, a[:shift])):
        raise InputError("the quotient is not a power series: the divisor starts at a higher power")
    a, b = a[shift:], b[shift:]
    result: list[Any] = []
    for n in range(min(len(a), len(b) + valuation(a))):
        known = sum(b[k] * result[n - k] for k in range(1, min(n + 1, len(b))))
        result.append((a[n] - known) / b[0])
    return result


def as_fraction(value: Any, variable: sympy.Symbol, length: int) -> tuple[Terms, Terms]:
    """A number or a rational function of the variable, as two series of at least `length`."""
    parts = [[value], [sympy.S.One]]
    if not isinstance(value, float) and value.has(variable):
        try:
            parts = [sympy.Poly(p, variable).all_coeffs()[::-1] for p in value.as_numer_denom()]
        except sympy.PolynomialError:
            raise InputError(f"{value} is not a rational function of {variable}") from None
    padding = [sympy.S.Zero] * (length + sum(map(len, parts)))
    return parts[0] + padding, parts[1] + padding
