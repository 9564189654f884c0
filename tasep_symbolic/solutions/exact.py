"""The weights of all states, exactly: in rational numbers, or as polynomials in the symbols.

By the matrix-tree theorem, the sum over the trees directed towards a root is the minor of
the Laplacian without that root's row and column. The minors together are a null vector of
the master equation, so one elimination and one back substitution give them all.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import sympy
from flint import fmpq, fmpq_mat

from ..algebra.field import Field
from ..algebra.numbers import to_fmpq
from ..algebra.ring import Polynomial
from ..model.graph import Reading
from ..model.rates import to_value
from ..support.limits import Limits, count
from ..support.progress import progress
from .systems import Layers, State, System, has_layers, require_solvable

_RATIONAL_COST, _SMALL_RATIONAL_COST = 15_000, 80
"""The operations of a step of Dixon's method: on a layer's long fractions, and on plain rates."""


class TreeSums:
    """The weight of every state as a polynomial: its tree sum in rates × `common`.

    `others` are further expressions that its `field` must hold.
    """

    def __init__(
        self, system: System, rates: Sequence[Any], limits: Limits, others: Sequence[Any] = ()
    ) -> None:
        require_solvable(system, 50_000, "exactly", limits)
        self.field = Field([*rates, *others], limits)
        self.rates, self.common = self._over_one_denominator(rates)
        terms = _predicted_terms(system, self.rates)
        kind = f"in polynomials of up to {count(terms)} terms"
        require_solvable(system, 30 * terms**2 + 50_000, kind, limits)
        self.system = system
        self.states: list[State] = list(system.states())

    def _over_one_denominator(self, values: Sequence[Any]) -> tuple[list[Polynomial], Polynomial]:
        ring = self.field.ring
        ratios, common = [ring.ratio(to_value(value, exact=True)) for value in values], ring.one
        for _, bottom in ratios:
            common = common * (bottom / common.gcd(bottom))
        return [top * (common / bottom) for top, bottom in ratios], common

    @cached_property
    def weights(self) -> dict[State, Polynomial]:
        return tree_sums(Layers(self.system, self.rates), self.field.ring.one)

    def weight(self, states: Iterable[State]) -> Polynomial:
        return sum((self.weights[state] for state in states), self.field.ring.zero)

    def summed(self, reading: Reading) -> tuple[list[Polynomial], Polynomial]:
        """The rows of a reading of the weights, as numerators over one denominator."""
        numbers, bottom = self._over_one_denominator(reading.numbers)
        return reading.sums(numbers, self.weights, self.field.ring.zero), bottom


solved = lru_cache(maxsize=2)(TreeSums)


def _predicted_terms(system: System, rates: Sequence[Polynomial]) -> int:
    """A bound on the terms of a tree sum, which takes one rate out of each state but its root."""
    if not rates:
        return 1
    powers = [[int(d) for d in (rate.total_degree(), *rate.degrees())] for rate in rates]
    highest = [
        [max(column) for column in zip(*(powers[move.rate] for move, _ in moves), strict=True)]
        for moves in map(system.moves, system.states())  # type: ignore[arg-type]
        if moves
    ]
    total, *degrees = map(sum, zip(*highest, strict=True))
    degrees = [degree for degree in degrees if degree]
    homogeneous = len({sum(monomial) for rate in rates for monomial in rate.monoms()}) == 1
    free = max(len(degrees) - homogeneous, 0)
    return min(math.prod(d + 1 for d in sorted(degrees)[:free]), math.comb(total + free, free))


def rational_weights(system: System, rates: Sequence[sympy.Rational], limits: Limits) -> Any:
    """A weight for each state, proportional to its probability, in rational numbers."""
    cost = _RATIONAL_COST if has_layers(system) else _SMALL_RATIONAL_COST
    require_solvable(system, cost, "in rational numbers", limits)
    layers = Layers(system, [to_fmpq(rate) for rate in rates])
    rows = layers.reduced(fmpq(1))
    # One balance equation follows from the others, and makes way for the scale.
    rows[-1] = [0] * (len(rows) - 1) + [1]
    matrix: Any = fmpq_mat(rows)
    solution = matrix.solve(fmpq_mat(len(rows), 1, rows[-1]), algorithm="dixon")
    return layers.spread([fmpq(value) for value in solution.numer_denom()[0].entries()])


def tree_sums(layers: Layers, one: Any) -> dict[State, Any]:
    """The tree sum of each root, in any ring that has exact division and this `one`.

    This is Bareiss's fraction-free elimination, in which every entry is a minor. Principal
    minors are positive, so no pivot is zero.
    """
    pivot = math.prod((layers.leaving[s] for layer in layers.others for s in layer), start=one)
    rows = layers.reduced(pivot)[:-1]
    size = len(layers.base)
    with progress(size - 1, "elimination") as advance:
        for k, top in enumerate(rows):
            for row in rows[k + 1 :]:
                for j in range(k + 1, size):
                    row[j] = (row[j] * top[k] - row[k] * top[j]) / pivot
            pivot = top[k]
            advance(1)
    sums = [pivot] * size
    for k in reversed(range(size - 1)):
        sums[k] = -sum(rows[k][j] * sums[j] for j in range(k + 1, size)) / rows[k][k]
    return layers.spread(sums)
