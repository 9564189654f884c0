"""The terms that turn the recurrence in one bond's rate into one for the cumulants of the current.

Let Q_t count the particles that have crossed that bond, and E = lim (1/t) ln⟨z^(Q_t)⟩. Its k-th
derivative by ln z at z = 1 is the k-th cumulant per unit time. E is the top eigenvalue of the
generator in which a crossing has the weight z. With the eigenvector normalised like a probability,

    E_(n+1) = (z − 1) Σ_(C can cross) c_n(C),

and the recurrence changes in two places: the inflow by a crossing has the factor z, and every
state gains the source −Σ_(k=1..n) E_k c_(n−k)(C).
Every bond has the same cumulants, since no particle joins or leaves between them.

Each value is a `Jet`: a power series in u = z − 1, of which the k-th cumulant needs k terms.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic

import sympy

from ..algebra.base import Algebra, Matrix, V
from ..model.lattice import State
from .cone import LightCone


class Jet(tuple[Any, ...]):
    """The coefficients of 1, u, u², …, as far as they are needed and can differ from zero."""

    __slots__ = ()

    def __abs__(self) -> float:
        return sum(map(abs, self))


class Jets(Generic[V]):
    """The algebra of jets of at most `length` terms, over the algebra `inner`."""

    def __init__(self, inner: Algebra[V], length: int) -> None:
        self.inner, self.length = inner, length
        self.one = Jet([inner.one])

    def total(self, values: Sequence[Jet]) -> Jet:
        columns: list[list[V]] = [[] for _ in range(max(map(len, values), default=0))]
        for jet in values:
            for column, term in zip(columns, jet, strict=False):
                column.append(term)
        return Jet(map(self.inner.total, columns))

    def _each(self, operation: Callable[[V, Any], V], value: Jet, operand: Any) -> Jet:
        return Jet([operation(term, operand) for term in value])

    def times(self, value: Jet, number: Any) -> Jet:
        return self._each(self.inner.times, value, number)

    def scale(self, value: Jet, rate: int) -> Jet:
        return self._each(self.inner.scale, value, rate)

    def divide(self, value: Jet, rates: tuple[int, ...]) -> Jet:
        return self._each(self.inner.divide, value, rates)

    def close(self, value: Jet) -> Jet:
        return Jet(map(self.inner.close, value))

    def product(self, a: Jet, b: Jet) -> Jet:
        return self.convolved(a, b, self.length)

    def convolved(self, a: Jet, b: Jet, length: int) -> Jet:
        """The first `length` terms of a product."""
        columns: list[list[V]] = [[] for _ in range(min(len(a) + len(b) - 1, length))]
        for i, left in enumerate(a):
            for column, right in zip(columns[i:], b, strict=False):
                column.append(self.inner.product(left, right))
        return Jet(map(self.inner.total, columns))

    def shifted(self, value: Jet) -> Jet:
        """The product with u."""
        return Jet([self.inner.total([]), *value][: self.length])

    def solve(self, matrix: Matrix, values: Sequence[Jet]) -> list[Jet]:
        raise ValueError("the cumulants are series in the rate of one gate, which has one sink")


class Tilt(Generic[V]):
    """What a sweep for the k-th cumulant remembers of its lower orders."""

    def __init__(self, cone: LightCone, inner: Algebra[V], k: int) -> None:
        self.cone, self.k, self.jets = cone, k, Jets(inner, k)
        self._losses: list[Jet] = []
        """−E_1/u, −E_2/u, …"""
        self._orders: list[Mapping[State, Jet]] = []
        """c_0, c_1, …, without the sink, and clipped to the newest cone."""

    def sources(
        self, order: int, before: Mapping[State, Jet], crossings: Sequence[tuple[State, Jet]]
    ) -> Iterator[tuple[State, Jet]]:
        """What the tilt adds to the sources of an order. All of it has the factor u.

        `before` is the order before, and `crossings` are its flows into the states that a crossing
        leads to.
        """
        jets = self.jets
        if jets.length == 1:
            return
        for target, flow in crossings:
            yield target, jets.shifted(flow)
        self._losses.append(jets.close(jets.times(jets.total([flow for _, flow in crossings]), -1)))
        self._orders = [self._clipped(values, order) for values in (*self._orders, before)]
        for loss, values in zip(reversed(self._losses), self._orders, strict=True):
            for state, value in values.items():
                yield state, jets.shifted(jets.convolved(loss, value, jets.length - 1))

    def _clipped(self, values: Mapping[State, Jet], order: int) -> dict[State, Jet]:
        """The marginals in the narrower cone of a later order. Only their k − 1 terms matter."""
        jets, sink, merged = self.jets, self.cone.sink(order), defaultdict(list)
        for state, value in values.items():
            if (seen := self.cone.clip(state, order)) != sink:
                merged[seen].append(Jet(value[: jets.length - 1]))
        return {
            state: parts[0] if len(parts) == 1 else jets.close(jets.total(parts))
            for state, parts in merged.items()
        }

    def cumulant(self, ready: Jet) -> V:
        """One order of the k-th derivative of E = u × `ready` by ln z."""
        inner = self.jets.inner
        weights = (_surjections(self.k, m) for m in range(1, len(ready) + 1))
        return inner.total([inner.times(*pair) for pair in zip(ready, weights, strict=True)])


def _surjections(k: int, m: int) -> sympy.Integer:
    """The k-th derivative of (e^s − 1)^m at s = 0."""
    return sympy.Integer(sum((-1) ** (m - j) * math.comb(m, j) * j**k for j in range(m + 1)))
