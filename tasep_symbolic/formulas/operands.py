"""Formulas as operands of the arithmetic of ordinary series.

That arithmetic knows nothing of sums and products. So it sees each coefficient as one symbol,
which also keeps the coefficients of the result as short as they were.
"""

from dataclasses import replace
from typing import Any

import sympy

from ..algebra.nested.expression import inlined
from ..algebra.tables import tidy
from ..model.expansion import Expansion
from ..model.symbols import meaning_of
from ..support.errors import InputError
from .changes import in_own_terms
from .formula import Formula, Range


class Calculation:
    """One calculation on a formula. Its result holds wherever all of its operands do."""

    def __init__(self, formula: Formula) -> None:
        self._formula = replace(formula, subject=None, derivatives=(), given=())
        self._parts: dict[sympy.Expr, sympy.Symbol] = {}

    def of_formula(self, other: Formula) -> Expansion:
        """The stand-in for a formula."""
        mine = self._formula
        if in_own_terms(mine, other.length) != mine.length:
            raise InputError(f"cannot combine formulas for {mine.length} and {other.length} sites")
        ranges = (Range(first, in_own_terms(mine, site)) for first, site in other.ranges)
        self._formula = replace(mine, ranges=(*mine.ranges, *ranges))
        return self.of_series(list(other.row), other.variable, other.min_sites)

    def of_series(self, row: list[Any], variable: sympy.Symbol, min_sites: int | None) -> Expansion:
        """The stand-in for a series with these coefficients."""
        mine = self._formula
        if meaning_of(variable) != meaning_of(mine.variable):
            raise InputError(f"cannot combine series in {mine.variable} and {variable}")
        self._formula = replace(mine, min_sites=max(mine.min_sites, min_sites or 1))
        table = tidy([[self.of_value(value) for value in row]], mine.variable)
        return Expansion(table, mine.variable, derived=True)

    def of_value(self, value: Any) -> sympy.Expr:
        """The stand-in for a number or an expression, which may hold the variable."""
        return self._masked(self._own(value))

    def result(self, row: list[Any]) -> Formula:
        """The formula whose stand-in has these coefficients."""
        values = inlined([sympy.S(value) for value in row])
        used = set().union(*(value.free_symbols for value in values))
        parts = {name: inlined([p])[0] for p, name in self._parts.items() if name in used}
        return self._formula.with_row(value.xreplace(parts) for value in values)

    def _own(self, value: Any) -> sympy.Expr:
        return in_own_terms(self._formula, value)

    def _masked(self, value: sympy.Expr) -> sympy.Expr:
        if value.is_number or value == self._formula.variable:
            return value
        if value.has(self._formula.variable):
            return value.func(*map(self._masked, value.args))
        return self._parts.setdefault(value, sympy.Symbol(f"part_{len(self._parts)}"))
