"""An expression as signed fractions in reading order, for the printers.

SymPy's own printers take seconds on the sizes met here, and cannot break a line.

Partial fractions are grouped by the sums below them.
A group's numerator is a polynomial in the rates and their reciprocals. It is factored where
that takes less ink, and each factor is written in the rates or in their reciprocals, as in
(1/ω₁ − 1/ω₂)²/(ω₁ + ω₃).
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy
from flint import fmpz

from ..algebra.closed.replay import length
from ..algebra.numbers import from_fmpq
from ..algebra.ring import Polynomial, Ring, generators_of
from ..model.names import name_key
from ..model.symbols import SYMBOL
from ..support.sympy_internals import assembled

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


_MOST_TERMS = 400
"""A longer numerator is not factored."""


def groups(value: Any, most: int | None = None) -> tuple[list[Any], int]:
    """The value as at most `most` parts that add up to it, and how many terms are left out.

    A part is a product that SymPy has not evaluated, or the sum of the terms with no sum below.
    """
    if not getattr(value, "is_Add", False):
        return [value], 0
    splitter, by_sums = Splitter(), dict[tuple[sympy.Expr, ...], list[sympy.Expr]]()
    for term in value.args:
        below = tuple(f for f in sympy.Mul.make_args(term) if _is_sum_below(f))
        by_sums.setdefault(below, []).append(term)
    if set(by_sums) == {()}:
        return [value], 0
    ordered = sorted(by_sums, key=splitter.key)
    parts = [_group(by_sums[below], below, splitter) for below in ordered[:most]]
    return parts, sum(len(by_sums[below]) for below in ordered[len(parts) :])


def _is_sum_below(factor: sympy.Expr) -> bool:
    return factor.is_Pow and factor.base.is_Add and factor.exp.is_Integer and factor.exp.p < 0


def _group(
    terms: list[sympy.Expr], below: tuple[sympy.Expr, ...], splitter: Splitter
) -> sympy.Expr:
    if len(terms) == 1:
        return terms[0]
    tops = [[f for f in sympy.Mul.make_args(term) if f not in below] for term in terms]
    total = assembled(sympy.Add, [assembled(sympy.Mul, top) for top in tops])
    choices = [[total]]
    if all(term.negative for term in splitter.terms(total)[0]):
        choices = [[sympy.S.NegativeOne, -total]]
    generators = generators_of([total])
    if (
        len(terms) <= _MOST_TERMS
        and not total.has(sympy.Float)
        and all(isinstance(g, SYMBOL) for g in generators)
    ):
        choices.append(_factored(total, Ring(generators), splitter))
    best = min(choices, key=_ink)
    if not below and _ink(best) >= length(total) - 2:
        return total
    return assembled(sympy.Mul, [*best, *below])


def _ink(factors: list[sympy.Expr]) -> int:
    return sum(length(factor) for factor in factors if factor not in (1, -1))


def _factored(total: sympy.Expr, ring: Ring, splitter: Splitter) -> list[sympy.Expr]:
    """The factors of a numerator: a number, powers of symbols and powers of sums."""
    top, bottom = ring.ratio(total)
    if len(bottom) > 1:
        return [total]
    ((below, divisor),) = bottom.terms()
    content, factors = top.factor()
    number, powers, sums = from_fmpq(content / divisor), [-int(n) for n in below], []
    for factor, n in sorted(factors, key=lambda pair: (len(pair[0]) > 1, -pair[1])):
        degrees = [int(d) for d in factor.degrees()]
        if len(factor) == 1:
            powers = [p + n * d for p, d in zip(powers, degrees, strict=True)]
            continue

        def divided(by: list[int], factor: Polynomial = factor, n: int = n) -> Any:
            rest = [p + n * d for p, d in zip(powers, by, strict=True)]  # noqa: B023
            written = ring.divided(factor, ring.context.term(exp_vec=by))
            return length(written) + sum(min(abs(p), 2) for p in rest), rest, written

        _, powers, written = min(map(divided, ([0] * len(degrees), degrees)), key=lambda x: x[0])
        if splitter.leads_with_minus(written):
            number, written = number * (-1) ** n, -written
        sums.append(written if n == 1 else sympy.Pow(written, n, evaluate=False))
    monomial = [g**p for g, p in zip(ring.generators, powers, strict=True) if p]
    return [*monomial, *sums] if number == 1 else [number, *monomial, *sums]
