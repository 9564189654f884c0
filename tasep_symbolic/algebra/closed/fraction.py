"""Coefficients as one reduced fraction with a factored denominator.

Every denominator is a product of sums of rates, and each of those is factored once. So
trial division keeps a fraction in lowest terms, and no gcd of large polynomials is needed.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from flint import fmpq
from flint.utils.flint_exceptions import DomainError

from ..base import Allowance, balanced_sum
from ..ring import Polynomial, Ring, generators_of

Factored = tuple[Any, dict[int, int]]
"""A number, and the exponents, of either sign, of irreducible factors."""


class Quotient(NamedTuple):
    """A polynomial over a product of irreducible factors, none of which divides it."""

    numerator: Polynomial
    denominator: Mapping[int, int]
    """The exponent of each irreducible factor, by its place in `Fractions.factors`."""


class Fractions:
    """The algebra of `Quotient`s."""

    def __init__(self, rates: Mapping[int, sympy.Expr], allowance: Allowance) -> None:
        self.rates = rates
        self.allowance = allowance
        self.ring = Ring(generators_of(rates.values()))
        self.one = Quotient(self.ring.one, {})
        self.factors: list[Polynomial] = []
        self._places: dict[str, int] = {}
        self._rates: dict[int, Factored] = {}

    def total(self, values: Sequence[Quotient]) -> Quotient:
        return balanced_sum(values, self._add) if values else Quotient(self.ring.zero, {})

    def times(self, value: Quotient, factor: fmpq) -> Quotient:
        return Quotient(value.numerator * factor, value.denominator)

    def scale(self, value: Quotient, rate: int) -> Quotient:
        return self._multiply(value, self._rate(rate), 1)

    def divide(self, value: Quotient, rate: int) -> Quotient:
        return self._multiply(value, self._rate(rate), -1)

    def product(self, a: Quotient, b: Quotient, power: int) -> Quotient:
        """The product a·b, or for the `power` −1 the quotient a/b."""
        self.allowance.spend(len(a.numerator) * len(b.numerator) // 10)
        if power < 0:
            unit, exponents = self._factored(b.numerator, self.ring.one)
            return self._multiply(
                a, (unit, exponents | {p: -n for p, n in b.denominator.items()}), -1
            )
        below = Counter(a.denominator) + Counter(b.denominator)
        return self._reduced(a.numerator * b.numerator, dict(below), list(below))

    def export(self, value: Quotient) -> sympy.Expr:
        factors = [(self.factors[place], n) for place, n in value.denominator.items()]
        return self.ring.quotient(value.numerator, factors)

    def _rate(self, key: int) -> Factored:
        if key not in self._rates:
            self._rates[key] = self._factored(*self.ring.ratio(self.rates[key]))
        return self._rates[key]

    def _factored(self, top: Polynomial, bottom: Polynomial) -> Factored:
        if top.is_zero():
            raise ZeroDivisionError
        unit, exponents = fmpq(1), {}
        for part, sign in ((top, 1), (bottom, -1)):
            content, factors = part.factor()
            unit *= content**sign
            for factor, n in factors:
                place = self._places.setdefault(str(factor), len(self.factors))
                if place == len(self.factors):
                    self.factors.append(factor)
                exponents[place] = sign * int(n)
        return unit, exponents

    def _multiply(self, value: Quotient, factor: Factored, power: int) -> Quotient:
        unit, exponents = factor
        numerator, denominator = value.numerator * unit**power, dict(value.denominator)
        suspects = [p for p, n in exponents.items() if n * power < 0 and p not in denominator]
        for place, n in exponents.items():
            left = denominator.pop(place, 0) - n * power
            if left > 0:
                denominator[place] = left
            elif left < 0:
                numerator *= self.factors[place] ** -left
        return self._reduced(numerator, denominator, suspects)

    def _add(self, a: Quotient, b: Quotient) -> Quotient:
        common = {p: max(n, a.denominator.get(p, 0)) for p, n in b.denominator.items()}
        common = {**a.denominator, **common}
        # A factor can cancel only if both sides hold it to the same power.
        suspects = [p for p, n in a.denominator.items() if b.denominator.get(p) == n]
        return self._reduced(self._over(a, common) + self._over(b, common), common, suspects)

    def _over(self, value: Quotient, common: Mapping[int, int]) -> Polynomial:
        """The numerator that `value` has over the denominator `common`."""
        numerator = value.numerator
        for place, n in common.items():
            for _ in range(n - value.denominator.get(place, 0)):
                numerator *= self.factors[place]
                self.allowance.spend(len(numerator))
        return numerator

    def _reduced(
        self, numerator: Polynomial, denominator: dict[int, int], suspects: list[int]
    ) -> Quotient:
        if numerator.is_zero():
            return Quotient(numerator, {})
        for place in suspects:
            try:
                while denominator[place]:
                    numerator /= self.factors[place]
                    denominator[place] -= 1
                del denominator[place]
            except DomainError:
                pass
        self.allowance.spend(len(numerator))
        return Quotient(numerator, denominator)
