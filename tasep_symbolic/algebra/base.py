"""What the recurrence asks of a coefficient."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

V = TypeVar("V")


class Algebra(Protocol[V]):
    """Arithmetic on values of type V. Rates are named by their bonds."""

    one: V

    def total(self, values: Sequence[V]) -> V:
        """The sum of any number of values."""

    def times(self, value: V, numerator: int, denominator: int = 1) -> V:
        """The product with a rational number."""

    def scale(self, value: V, bond: int) -> V:
        """The product with one rate."""

    def divide(self, value: V, bonds: tuple[int, ...]) -> V:
        """The quotient by a sum of rates."""

    def export(self, value: V) -> Any:
        """The value as a float or a SymPy expression."""


class TooManyTerms(Exception):
    """A closed form has outgrown its allowance."""


class Allowance:
    """Counts terms, so that a closed form is given up by its size and never by the clock."""

    def __init__(self, terms: float, work: float = float("inf")) -> None:
        self.terms = terms
        self.work = work
        self.largest = 0

    def spend(self, terms: int) -> None:
        """Record one value of `terms` terms."""
        self.largest = max(self.largest, terms)
        self.work -= terms
        if terms > self.terms or self.work < 0:
            raise TooManyTerms


def balanced_sum(values: Sequence[V], add: Callable[[V, V], V]) -> V:
    """Add neighbours in pairs, which keeps the common denominators of most steps small."""
    if len(values) == 1:
        return values[0]
    half = len(values) // 2
    return add(balanced_sum(values[:half], add), balanced_sum(values[half:], add))
