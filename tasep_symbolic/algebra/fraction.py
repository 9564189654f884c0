"""Coefficients as one reduced fraction with a factored denominator.

Every denominator is a product of sums of rates, and each of those is factored once. So
trial division keeps a fraction in lowest terms, and no gcd of large polynomials is needed.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy
from flint import fmpq
from flint.utils.flint_exceptions import DomainError

from ..errors import InputError
from .base import Allowance, balanced_sum
from .ring import Polynomial, Ring, generators_of


class Quotient(NamedTuple):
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
        self._sums: dict[tuple[int, ...], tuple[Any, dict[int, int]]] = {}

    def total(self, values: Sequence[Quotient]) -> Quotient:
        return balanced_sum(values, self._add) if values else Quotient(self.ring.zero, {})

    def times(self, value: Quotient, numerator: int, denominator: int = 1) -> Quotient:
        return Quotient(value.numerator * fmpq(numerator, denominator), value.denominator)

    def scale(self, value: Quotient, bond: int) -> Quotient:
        return self._multiply(value, (bond,), 1)

    def divide(self, value: Quotient, bonds: tuple[int, ...]) -> Quotient:
        return self._multiply(value, bonds, -1)

    def export(self, value: Quotient) -> sympy.Expr:
        factors = [(self.factors[place], n) for place, n in value.denominator.items()]
        return self.ring.quotient(value.numerator, factors)

    def _factored(self, bonds: tuple[int, ...]) -> tuple[Any, dict[int, int]]:
        """A sum of rates as a number and the exponents, of either sign, of its factors."""
        if bonds not in self._sums:
            unit, exponents = fmpq(1), {}
            parts = self.ring.ratio(sympy.Add(*(self.rates[bond] for bond in bonds)))
            if parts[0].is_zero():
                raise InputError("some rates add up to zero, so they cannot all be positive")
            for part, sign in zip(parts, (1, -1), strict=True):
                content, factors = part.factor()
                unit *= content**sign
                for factor, n in factors:
                    place = self._places.setdefault(str(factor), len(self.factors))
                    if place == len(self.factors):
                        self.factors.append(factor)
                    exponents[place] = sign * int(n)
            self._sums[bonds] = unit, exponents
        return self._sums[bonds]

    def _multiply(self, value: Quotient, bonds: tuple[int, ...], power: int) -> Quotient:
        unit, exponents = self._factored(bonds)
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
