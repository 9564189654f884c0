"""The weights of all states, exactly: in rational numbers, or as polynomials in the symbols.

By the matrix-tree theorem, the sum over the trees directed towards a root is the minor of
the Laplacian without that root's row and column. The minors together are a null vector of
the master equation, so one elimination and one back substitution give them all. They can
have a long common factor, so short weights are recovered from their values modulo primes instead.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import sympy
from flint import fmpq, fmpq_mat

from ..algebra.closed.recovery import Effort, recover
from ..algebra.field import Field
from ..algebra.numbers import to_fmpq
from ..algebra.ring import Polynomial
from ..model.graph import Reading
from ..model.rates import to_value
from ..support.errors import SizeError
from ..support.limits import Limits, count
from ..support.progress import progress
from .modular import ModularSolution
from .systems import Layers, State, System, count_layers, has_layers, require_solvable

_RATIONAL_COST, _SMALL_RATIONAL_COST = 15_000, 80
"""The operations of a step of Dixon's method: on a layer's long fractions, and on plain rates."""
_MODULAR_COST = 100
"""The same for the fewest solutions modulo a prime that a recovery needs, in each layer."""
_QUICK = 1e9
"""An elimination of fewer operations is done without a search for short weights."""
_VALUES_PER_SYMBOL = 80
"""A search that cannot pay for so many values is not begun."""
_SCAN_SHARE = 1 / 12
"""The part of a search's work after which a degree is too high, and so the solution long."""


class SymbolicWeights:
    """The weight of every state as a polynomial, in proportion to its probability.

    `others` are further expressions that its `field` must hold.
    """

    def __init__(
        self, system: System, rates: Sequence[Any], limits: Limits, others: Sequence[Any] = ()
    ) -> None:
        require_solvable(system, _MODULAR_COST * count_layers(system), "exactly", limits)
        self.field = Field([*rates, *others], limits)
        self._given = [to_value(rate, exact=True) for rate in rates]
        self.rates, self.common = self._over_one_denominator(rates)
        self.system, self.limits = system, limits
        self.states: list[State] = list(system.states())
        self._terms = _predicted_terms(system, self.rates)
        self._step_cost = 30 * self._terms**2 + 50_000

    def _over_one_denominator(self, values: Sequence[Any]) -> tuple[list[Polynomial], Polynomial]:
        ring = self.field.ring
        ratios, common = [ring.ratio(to_value(value, exact=True)) for value in values], ring.one
        for _, bottom in ratios:
            common = common * (bottom / common.gcd(bottom))
        return [top * (common / bottom) for top, bottom in ratios], common

    def require_elimination(self, otherwise: str = "") -> None:
        """Refuse what needs an elimination in polynomials, if that is beyond the limits."""
        kind = f"in polynomials of up to {count(self._terms)} terms{otherwise}"
        require_solvable(self.system, self._step_cost, kind, self.limits)

    def require_weights(self) -> None:
        """Refuse now if the `weights` will be refused. That may take a search for short ones."""
        try:
            self.require_elimination(", as no short solution was found,")
        except SizeError:
            if not self._recovered:
                raise

    @cached_property
    def tree_sums(self) -> dict[State, Polynomial]:
        """The tree sums in rates × `common`."""
        self.require_elimination()
        return tree_sums(Layers(self.system, self.rates), self.field.ring.one)

    @cached_property
    def _recovered(self) -> dict[State, Polynomial] | None:
        """The numerators of the probabilities, if they are short and elimination is not quick."""
        elimination = (len(self.states) / count_layers(self.system)) ** 3 * self._step_cost
        work, symbols = self.limits.elimination, max(len(self.field.ring.generators), 1)
        if elimination <= work:
            if elimination < _QUICK:
                return None
            # The more symbols, the further the prediction overstates the elimination.
            work = elimination / symbols**2
        solution = ModularSolution(self.system, self._given, self.field.ring)
        if _VALUES_PER_SYMBOL * symbols * solution.cost > work:
            return None
        found = recover(solution, Effort(self.limits.terms, work, work * _SCAN_SHARE))
        return dict(zip(solution.states, found[0], strict=True)) if found else None

    @cached_property
    def weights(self) -> dict[State, Polynomial]:
        self.require_weights()
        found = self._recovered or self.tree_sums
        return {state: found[state] for state in self.states}

    def weight(self, states: Iterable[State]) -> Polynomial:
        return sum((self.weights[state] for state in states), self.field.ring.zero)

    def summed(self, reading: Reading) -> tuple[list[Polynomial], Polynomial]:
        """The rows of a reading of the weights, as numerators over one denominator."""
        numbers, bottom = self._over_one_denominator(reading.numbers)
        return reading.sums(numbers, self.weights, self.field.ring.zero), bottom


solved = lru_cache(maxsize=2)(SymbolicWeights)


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
