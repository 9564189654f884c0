"""Arithmetic on truncated series that keeps exactly the orders which the operands determine."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy

from ..algebra.definitions import all_symbols, renamed, tidy
from ..core.expansion import Table
from ..errors import InputError

Row = Sequence[Any]
Operation = Callable[[Row, Row], list[Any]]


def valuation(row: Row) -> int:
    """The lowest power that is not known to vanish."""
    return next((n for n, value in enumerate(row) if value != 0), len(row))


def add(a: Row, b: Row) -> list[Any]:
    return [x + y for x, y in zip(a, b, strict=False)]


def subtract(a: Row, b: Row) -> list[Any]:
    return [x - y for x, y in zip(a, b, strict=False)]


def multiply(a: Row, b: Row) -> list[Any]:
    """A factor that starts at a higher power lets the other one count for more orders."""
    length = min(len(a) + valuation(b), len(b) + valuation(a))
    return [
        sum(a[k] * b[n - k] for k in range(max(0, n + 1 - len(b)), min(n + 1, len(a))))
        for n in range(length)
    ]


def divide(a: Row, b: Row) -> list[Any]:
    shift = valuation(b)
    if shift == len(b):
        raise ZeroDivisionError("the divisor is zero to every order that is known")
    if valuation(a) < shift or len(a) <= shift:
        raise InputError("the quotient is not a power series: the divisor starts at a higher power")
    a, b = a[shift:], b[shift:]
    result: list[Any] = []
    for n in range(min(len(a), len(b) + valuation(a))):
        known = sum(b[k] * result[n - k] for k in range(1, min(n + 1, len(b))))
        result.append((a[n] - known) / b[0])
    return result


def combined(operation: Operation, a: Table, b: Table) -> Table:
    """Apply an operation to two tables of one row, keeping their intermediates apart."""
    if a.definitions != b.definitions:
        b = renamed(b, all_symbols(a))
        a = renamed(a, all_symbols(b))
    definitions = dict([*a.definitions, *b.definitions])
    return tidy([operation(a.rows[0], b.rows[0])], list(definitions.items()))


def as_fraction(value: Any, variable: sympy.Symbol, length: int) -> tuple[Table, Table]:
    """A number or a rational function of the variable, as two series of at least `length`."""
    parts = [[value], [sympy.S.One]]
    if not isinstance(value, float) and value.has(variable):
        try:
            parts = [sympy.Poly(p, variable).all_coeffs()[::-1] for p in value.as_numer_denom()]
        except sympy.PolynomialError:
            raise InputError(f"{value} is not a rational function of {variable}") from None
    padding = [sympy.S.Zero] * (length + sum(map(len, parts)))
    return Table([parts[0] + padding]), Table([parts[1] + padding])
