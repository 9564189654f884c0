"""What the recurrence asks of a coefficient, and how a closed form's size is watched."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

V = TypeVar("V")
Matrix = tuple[tuple[tuple[int, Any], ...], ...]
"""A square matrix of SymPy numbers. Each row lists its non-zero entries with their columns."""


class Algebra(Protocol[V]):
    """Arithmetic on values of type V. Rates are named by their indices in the model."""

    one: V

    def total(self, values: Sequence[V]) -> V:
        """The sum of any number of values."""

    def times(self, value: V, number: Any) -> V:
        """The product with an integer or a SymPy number."""

    def scale(self, value: V, rate: int) -> V:
        """The product with one rate."""

    def divide(self, value: V, rates: tuple[int, ...]) -> V:
        """The quotient by a sum of rates."""

    def product(self, a: V, b: V) -> V:
        """The product of two values."""

    def close(self, value: V) -> V:
        """The same value, made cheap to use again."""

    def solve(self, matrix: Matrix, values: Sequence[V]) -> list[V]:
        """The vector that the matrix maps to these values."""


class DivisionAlgebra(Algebra[V], Protocol[V]):
    """An algebra that can divide by any value, as cycles of moves require."""

    def reciprocal(self, value: V) -> V:
        """One over a value."""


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
        if terms > self.terms:
            raise TooManyTerms
        if self.work < 0:
            self.exhausted()

    def exhausted(self) -> None:
        """Called once the `work` is spent."""
        raise TooManyTerms


def balanced_sum(values: Sequence[V], add: Callable[[V, V], V]) -> V:
    """Add neighbours in pairs, which keeps the common denominators of most steps small."""
    if len(values) < 3:
        return values[0] if len(values) == 1 else add(*values)
    half = len(values) // 2
    return add(balanced_sum(values[:half], add), balanced_sum(values[half:], add))
