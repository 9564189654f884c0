"""An expression as signed fractions in reading order, for the printers.

SymPy's own printers take seconds on the sizes met here, and cannot break a line.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy
from flint import fmpz

from ..model.names import name_key

Power = tuple[sympy.Expr, int]


class Term(NamedTuple):
    """One term of a sum: ± top · above / (bottom · below), with `top` and `bottom` as digits."""

    negative: bool
    top: str
    bottom: str
    above: list[Power]
    below: list[Power]


class Splitter:
    """Splits expressions into terms. It remembers factors, which recur in most terms."""

    def __init__(self, most: int | None = None) -> None:
        self.most = most
        self._factors: dict[sympy.Expr, tuple[Any, sympy.Expr, int]] = {}

    def terms(self, expression: sympy.Expr) -> tuple[list[Term], int]:
        """At most `most` terms, a positive one first, and how many are left out."""
        terms = self._sorted(expression)
        terms.insert(0, terms.pop(next((i for i, t in enumerate(terms) if not t.negative), 0)))
        shown = terms[: self.most]
        return shown, len(terms) - len(shown)

    def leads_with_minus(self, expression: sympy.Expr) -> bool:
        """Whether the first term in reading order is negative."""
        return self._sorted(expression)[0].negative

    def key(self, factors: Iterable[sympy.Expr]) -> Any:
        """The place of a product in reading order."""
        keys = sorted(self._factor(factor)[0] for factor in factors)
        return sum(key[0] for key in keys), keys

    def _sorted(self, expression: sympy.Expr) -> list[Term]:
        keyed = sorted(map(self._term, sympy.Add.make_args(expression)), key=lambda pair: pair[0])
        return [term for _, term in keyed]

    def _term(self, product: sympy.Expr) -> tuple[Any, Term]:
        number, rest = sympy.S.One, sympy.Mul.make_args(product)
        if rest[0].is_Rational or rest[0].is_Float:
            number, rest = rest[0], rest[1:]
        factors = sorted(map(self._factor, rest), key=lambda factor: factor[0])
        above = [(base, n) for _, base, n in factors if n > 0]
        below = [(base, -n) for _, base, n in factors if n < 0]
        key = sum(key[0] for key, _, _ in factors), [key for key, _, _ in factors]
        if number.is_Float:
            return key, Term(float(number) < 0, repr(abs(float(number))), "1", above, below)
        return key, Term(number.p < 0, self._digits(number.p), self._digits(number.q), above, below)

    def _factor(self, factor: sympy.Expr) -> tuple[Any, sympy.Expr, int]:
        known = self._factors.get(factor)
        if known is None:
            whole = factor.is_Pow and factor.exp.is_Integer
            base, n = (factor.base, int(factor.exp)) if whole else (factor, 1)
            if base.is_Add:
                names = sorted(name_key(part) for part in base.args if part.is_Symbol)
                key = 1, len(base.args), names, -abs(n)
            else:
                key = 0, 1, [name_key(base)], -abs(n)
            known = self._factors[factor] = key, base, n
        return known

    def _digits(self, number: int) -> str:
        # Python refuses to print an integer of more than 4300 digits.
        digits = str(fmpz(abs(number)))
        if self.most is not None and len(digits) > 40:
            return f"{digits[:8]}...({len(digits)} digits)"
        return digits
