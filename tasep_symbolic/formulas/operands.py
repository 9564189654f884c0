"""Formulas as operands of the arithmetic of ordinary series.

That arithmetic knows nothing of sums and products. So it sees each coefficient as one symbol,
which also keeps the coefficients of the result as short as they were.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy

from ..algebra.conditions import divisors_in
from ..algebra.nested.expression import inlined
from ..algebra.tables import tidy
from ..model.expansion import Expansion
from ..model.substitution import Condition
from ..model.symbols import meaning_of
from ..support.errors import InputError
from .formula import LengthFormula, Range
from .substitution import in_own_terms
from .sums import RateProduct, RateSum, is_rate


class Calculation:
    """One calculation on a formula. Its result holds wherever all of its operands do."""

    def __init__(self, formula: LengthFormula) -> None:
        self._formula = replace(formula, subject=None, derivatives=(), given=())
        self._assumed: list[Condition] = []
        self._parts: dict[sympy.Expr, sympy.Symbol] = {}

    def of_formula(self, other: LengthFormula) -> Expansion:
        """The stand-in for a formula."""
        mine = self._formula
        if in_own_terms(mine, other.length) != mine.length:
            raise InputError(f"cannot combine formulas for {mine.length} and {other.length} sites")
        ranges = (Range(first, in_own_terms(mine, site)) for first, site in other.ranges)
        self._formula = replace(mine, ranges=(*mine.ranges, *ranges))
        given = [Condition(value, "rate", f"omega_{site}") for site, value in other.given]
        conditions = [*given, *other.assumed]
        return self.of_series(list(other.row), other.variable, other.min_sites, conditions)

    def of_series(
        self,
        row: list[Any],
        variable: sympy.Symbol,
        min_sites: int | None,
        conditions: Iterable[Condition],
    ) -> Expansion:
        """The stand-in for a series with these coefficients."""
        mine = self._formula
        self._assumed += conditions
        if meaning_of(variable) != meaning_of(mine.variable):
            raise InputError(f"cannot combine series in {mine.variable} and {variable}")
        self._formula = replace(mine, min_sites=max(mine.min_sites, min_sites or 1))
        table = tidy([[self._masked(self._own(value)) for value in row]], mine.variable)
        return Expansion(table, mine.variable, derived=True)

    def of_value(self, value: Any) -> sympy.Expr:
        """The stand-in for a number or an expression, which may hold the variable."""
        value = self._own(value)
        if not value.has(RateSum, RateProduct):
            self._assumed += divisors_in(value, self._formula.variable)
        return self._masked(value)

    def result(self, row: list[Any], conditions: Iterable[Condition]) -> LengthFormula:
        """The formula whose stand-in has these coefficients and conditions."""
        parts = {name: part for part, name in self._parts.items()}

        def unmasked(value: Any) -> sympy.Expr:
            (value,) = inlined([sympy.S(value)])
            # A later operand may have brought the site that a name such as omega_i stands for.
            used = value.free_symbols & parts.keys()
            return value.xreplace({name: self._own(*inlined([parts[name]])) for name in used})

        assumed = [c._replace(value=self._own(*inlined([c.value]))) for c in self._assumed]
        assumed += [c._replace(value=unmasked(c.value)) for c in conditions]
        # Each lattice checks its own rates.
        formula = self._formula.assuming(c for c in assumed if not is_rate(c.value))
        return formula.with_row(map(unmasked, row))

    def _own(self, value: Any) -> sympy.Expr:
        return in_own_terms(self._formula, value)

    def _masked(self, value: sympy.Expr) -> sympy.Expr:
        if value.is_number or value == self._formula.variable:
            return value
        if value.has(self._formula.variable):
            return value.func(*map(self._masked, value.args))
        return self._parts.setdefault(value, sympy.Symbol(f"part_{len(self._parts)}"))
