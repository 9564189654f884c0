"""Rational functions in lowest terms, by plain gcds: the arithmetic of the independent methods.

It shares nothing with the recurrence's algebras but the conversion to and from SymPy.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from ..model.rates import to_value
from ..support.limits import Limits, count
from .numbers import from_fmpq, to_fmpq
from .ring import Polynomial, Ring, generators_of


class Ratio:
    """A quotient of coprime polynomials."""

    __slots__ = ("bottom", "limits", "top")

    def __init__(self, top: Polynomial, bottom: Polynomial, limits: Limits) -> None:
        if (terms := max(len(top), len(bottom))) > limits.terms:
            job = f"a closed form has reached {count(terms)} terms"
            raise limits._refusal("terms", job, "lower the order, or give some rates numbers")
        lead = bottom.leading_coefficient()
        self.top, self.bottom, self.limits = top / lead, bottom / lead, limits

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom, self.limits)

    def __add__(self, other: "Ratio") -> "Ratio":
        shared = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / shared, other.bottom / shared
        top = self.top * theirs + other.top * mine
        common = top.gcd(shared)
        return Ratio(top / common, mine * (other.bottom / common), self.limits)

    def __radd__(self, other: int) -> "Ratio":
        """For `sum`, which starts from 0."""
        return Ratio(self.top + other * self.bottom, self.bottom, self.limits)

    def __rmul__(self, other: int) -> "Ratio":
        return Ratio(other * self.top, self.bottom if other else self.bottom**0, self.limits)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        a, b = self.top.gcd(other.bottom), other.top.gcd(self.bottom)
        top, bottom = (self.top / a) * (other.top / b), (self.bottom / b) * (other.bottom / a)
        return Ratio(top, bottom, self.limits)

    def __truediv__(self, other: "Ratio | int") -> "Ratio":
        if isinstance(other, int):
            return Ratio(self.top / other, self.bottom, self.limits)
        return self * Ratio(other.bottom, other.top, self.limits)


class Field:
    """The numbers or rational functions that some rates generate. Floats are read as exact."""

    def __init__(self, rates: Iterable[Any], limits: Limits) -> None:
        self.ring = Ring(generators_of(to_value(rate, exact=True) for rate in rates))
        self.limits = limits
        self.zero, self.one = self.element(sympy.S.Zero), self.element(sympy.S.One)
        self._factored: dict[str, Any] = {}

    def element(self, value: Any) -> Any:
        """A float or a SymPy expression as an element of the field."""
        value = to_value(value, exact=True) if isinstance(value, float) else value
        return self.ratio(*self.ring.ratio(value)) if self.ring.generators else to_fmpq(value)

    def ratio(self, top: Polynomial, bottom: Polynomial) -> Ratio:
        """The quotient of two polynomials, in lowest terms."""
        common = top.gcd(bottom)
        return Ratio(top / common, bottom / common, self.limits)

    def export(self, value: Any, floats: bool = False, form: str = "fraction") -> Any:
        """An element as a float or one reduced fraction. `auto` divides through by a monomial."""
        if not isinstance(value, Ratio):
            result = from_fmpq(value)
        elif form == "auto" and len(value.bottom) == 1:
            result = self.ring.divided(value.top, value.bottom)
        else:
            key = str(value.bottom)
            if key not in self._factored:
                self._factored[key] = value.bottom.factor()
            content, factors = self._factored[key]
            result = self.ring.quotient(value.top / content, factors)
        return float(result) if floats else result

    def export_rows(self, rows: Sequence[Sequence[Any]], floats: bool, form: str) -> Any:
        return [[self.export(value, floats, form) for value in row] for row in rows]
