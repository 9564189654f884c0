"""The full steady state of a small system, and its series in any symbol."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import sympy
from flint import fmpq, fmpq_mat

from ..algebra.field import Field
from ..algebra.numbers import to_fmpq
from ..algebra.ring import Polynomial, generators_of
from ..model.expansion import Coefficients
from ..model.graph import Reading
from ..model.lattice import Lattice
from ..model.observables import AVERAGES, Current
from ..model.problem import Problem
from ..model.rates import to_value
from ..model.readings import reading_of
from ..model.scope import ANY_MOVES, Scope
from ..support.errors import InputError
from ..support.limits import Limits, count
from .elimination import Layers, State, tree_sums
from .systems import System, count_layers, has_layers

SCOPE = Scope("the method matrix-tree", (Current, *AVERAGES), needs=(), moves=ANY_MOVES)
_SMALLER = "use fewer sites or fewer symbols, or simulate"
_RATIONAL_COST, _SMALL_RATIONAL_COST = 15_000, 80
"""The operations of a step of Dixon's method: on a layer's long fractions, and on plain rates."""


def require_solvable(system: System, cost: float, kind: str, limits: Limits) -> None:
    """Refuse an elimination whose steps cost `cost` each. Their number is the cube of a layer."""
    size, layers = system.count_configurations(), count_layers(system)
    what, states, advice = "chain", "states", "use fewer states or fewer symbols"
    if isinstance(system, Lattice):
        what, states, advice = "lattice", "configurations", _SMALLER
    limits._require("states", size, f"the {what} has {count(size)} {states}", advice)
    operations = (size / layers) ** 3 * cost + size * min(cost, 1e6)
    job = f"solving {count(size)} {states} {kind} takes about {count(operations)} operations"
    limits._require("elimination", operations, job, advice)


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


def expandable(
    system: System,
    rates: Sequence[Any],
    variable: sympy.Symbol,
    limits: Limits,
    others: Sequence[Any] = (),
) -> TreeSums:
    """The tree sums, not yet worked out. It refuses what this method cannot expand."""
    exact = [value for value in (*rates, *others) if not isinstance(value, float)]
    if any(g != variable and g.has(variable) for g in generators_of(exact)):
        raise InputError(f"the rates must be rational functions of {variable}")
    return solved(system, tuple(rates), limits, *([tuple(others)] if others else []))


def matrix_tree_series(problem: Problem, form: str) -> Coefficients:
    """Expand a quotient of tree sums, for rates that are any rational functions of the variable."""
    SCOPE.require(problem)
    observable, lattice = problem.observable, problem.lattice
    sums = expandable(lattice, problem.rates, problem.variable, problem.limits)
    reading = reading_of(observable, lattice, problem.rates, {s: s for s in sums.states})
    counted = sums.states
    if observable.relative:
        counted = [state for state in counted if lattice.occupied(state) == problem.reference()]
    rows = expanded(sums, reading, counted, problem.variable, problem.order)
    return Coefficients(sums.field.export_rows(rows, problem.floats, form))


def expanded(
    sums: TreeSums, reading: Reading, counted: Iterable[State], variable: sympy.Symbol, order: int
) -> list[list[Any]]:
    """A reading over the weight of the `counted` states, by row and power, in the sums' field."""
    field = sums.field
    position = field.ring.index[variable]

    def expand(top: Polynomial, bottom: Polynomial) -> list[Any]:
        a, b = _by_power(top, position), _by_power(bottom, position)
        start = min(b)
        if min(a, default=start) < start:
            raise InputError(f"the result has a pole at {variable} = 0, and so no series")
        result: list[Any] = []
        for n in range(order + 1):
            value = field.ratio(a.get(start + n, field.ring.zero), b[start])
            for k in range(1, n + 1):
                if start + k in b:
                    value -= field.ratio(b[start + k], b[start]) * result[n - k]
            result.append(value)
        return result

    tops, bottom = sums.summed(reading)
    return [expand(top, bottom * sums.weight(counted)) for top in tops]


def _by_power(polynomial: Polynomial, position: int) -> dict[int, Polynomial]:
    """The non-zero coefficients of the powers of one generator."""
    parts: dict[int, dict[tuple[int, ...], Any]] = {}
    for powers, coefficient in polynomial.terms():
        rest = (*powers[:position], 0, *powers[position + 1 :])
        parts.setdefault(int(powers[position]), {})[rest] = coefficient
    return {n: polynomial.context().from_dict(terms) for n, terms in parts.items()}
