"""Coefficients as short formulas over named intermediates, about one per state."""

import re
from collections.abc import Iterable, Mapping, Sequence

import sympy

from ..core.rates import symbols_of


def free_prefix(symbols: Iterable[sympy.Symbol]) -> str:
    """A letter for intermediates that none of the symbols is numbered with."""
    taken = {re.sub(r"_?[0-9]+$", "", symbol.name) for symbol in symbols}
    prefix = "x"
    while prefix in taken:
        prefix = {"x": "y", "y": "z"}.get(prefix, prefix + "z")
    return prefix


class Nested:
    """Values are SymPy expressions. Each quotient that holds a sum gets a name."""

    one = sympy.S.One

    def __init__(self, rates: Mapping[int, sympy.Expr], prefix: str) -> None:
        self.rates = rates
        self.prefix = prefix
        self.definitions: list[tuple[sympy.Symbol, sympy.Expr]] = []
        self._reciprocals: dict[tuple[int, ...], sympy.Expr] = {}

    def total(self, values: Sequence[sympy.Expr]) -> sympy.Expr:
        return sympy.Add(*values)

    def times(self, value: sympy.Expr, numerator: int, denominator: int = 1) -> sympy.Expr:
        return value * sympy.Rational(numerator, denominator)

    def scale(self, value: sympy.Expr, bond: int) -> sympy.Expr:
        return value * self.rates[bond]

    def divide(self, value: sympy.Expr, bonds: tuple[int, ...]) -> sympy.Expr:
        if bonds not in self._reciprocals:
            rate = sympy.Add(*(self.rates[bond] for bond in bonds))
            self._reciprocals[bonds] = sympy.Pow(rate, -1, evaluate=not rate.is_Add)
        quotient = value * self._reciprocals[bonds]
        factors = sympy.Mul.make_args(quotient)
        if len(factors) <= 4 and all(factor.as_base_exp()[0].is_Atom for factor in factors):
            return quotient
        name = sympy.Symbol(f"{self.prefix}_{len(self.definitions) + 1}")
        self.definitions.append((name, quotient))
        return name

    def export(self, value: sympy.Expr) -> sympy.Expr:
        return value


def needed(
    definitions: Sequence[tuple[sympy.Symbol, sympy.Expr]], values: Iterable[sympy.Expr]
) -> tuple[tuple[sympy.Symbol, sympy.Expr], ...]:
    """The definitions that `values` depend on, in their order."""
    if not definitions:
        return ()
    used = symbols_of(values)
    kept = []
    for name, expression in reversed(definitions):
        if name in used:
            kept.append((name, expression))
            used |= symbols_of([expression])
    return tuple(reversed(kept))
