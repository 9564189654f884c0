"""The full steady state of a small lattice, and its series in any symbol."""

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
from ..model.lattice import Lattice, State
from ..model.observables import AVERAGES, Average, Current
from ..model.problem import Problem
from ..model.rates import to_value
from ..model.scope import Scope
from ..support.errors import InputError
from ..support.limits import Limits, count
from .elimination import Layers, tree_sums

SCOPE = Scope("the method matrix-tree", (Current, *AVERAGES))
_SMALLER = "use fewer sites or fewer symbols, or simulate"


def require_solvable(lattice: Lattice, cost: float, kind: str, limits: Limits) -> None:
    """Refuse an elimination whose steps cost `cost` each. Their number is the cube of a layer."""
    size = lattice.count_configurations()
    limits._require("states", size, f"the lattice has {count(size)} configurations", _SMALLER)
    operations = (size / (lattice.places + 1)) ** 3 * cost + size * min(cost, 1e6)
    job = f"solving {count(size)} configurations {kind} takes about {count(operations)} operations"
    limits._require("elimination", operations, job, _SMALLER)


class TreeSums:
    """The weight of every state as a polynomial: its tree sum in rates × `common`."""

    def __init__(self, lattice: Lattice, rates: Sequence[Any], limits: Limits) -> None:
        require_solvable(lattice, 50_000, "exactly", limits)
        self.field = Field(rates, limits)
        ring = self.field.ring
        ratios = [ring.ratio(to_value(rate, exact=True)) for rate in rates]
        self.common = ring.one
        for _, bottom in ratios:
            self.common *= bottom / self.common.gcd(bottom)
        self.rates = [top * (self.common / bottom) for top, bottom in ratios]
        terms = _predicted_terms(lattice, self.rates)
        kind = f"in polynomials of up to {count(terms)} terms"
        require_solvable(lattice, 30 * terms**2 + 50_000, kind, limits)
        self.lattice, self.states = lattice, list(lattice.states())

    @cached_property
    def weights(self) -> dict[State, Polynomial]:
        return tree_sums(Layers(self.lattice, self.rates))

    def weight(self, states: Iterable[State]) -> Polynomial:
        return sum((self.weights[state] for state in states), self.field.ring.zero)

    def entering(self) -> tuple[Polynomial, Polynomial]:
        """The current as a numerator and a denominator."""
        accepting = self.weight(s for s in self.states if 0 in dict(self.lattice.moves(s)))
        return self.rates[0] * accepting, self.common * self.weight(self.states)


solved = lru_cache(maxsize=2)(TreeSums)


def _predicted_terms(lattice: Lattice, rates: Sequence[Polynomial]) -> int:
    """A bound on the terms of a tree sum, which takes one rate out of each state but its root."""
    powers = [[int(d) for d in (rate.total_degree(), *rate.degrees())] for rate in rates]
    powers = lattice.by_gate(powers)
    highest = [
        [max(column) for column in zip(*(powers[b] for b, _ in lattice.moves(state)), strict=True)]
        for state in lattice.states()
    ]
    total, *degrees = map(sum, zip(*highest, strict=True))
    degrees = [degree for degree in degrees if degree]
    homogeneous = len({sum(monomial) for rate in rates for monomial in rate.monoms()}) == 1
    free = max(len(degrees) - homogeneous, 0)
    return min(math.prod(d + 1 for d in sorted(degrees)[:free]), math.comb(total + free, free))


def rational_weights(lattice: Lattice, rates: Sequence[sympy.Rational], limits: Limits) -> Any:
    """A weight for each state, proportional to its probability, in rational numbers."""
    require_solvable(lattice, 15_000, "in rational numbers", limits)
    layers = Layers(lattice, [to_fmpq(rate) for rate in rates])
    rows = layers.reduced(fmpq(1))
    # One balance equation follows from the others, and makes way for the scale.
    rows[0] = [1] + [0] * (len(rows) - 1)
    matrix: Any = fmpq_mat(rows)
    solution = matrix.solve(fmpq_mat(len(rows), 1, rows[0]), algorithm="dixon")
    return layers.spread([fmpq(value) for value in solution.numer_denom()[0].entries()])


def expandable(problem: Problem) -> TreeSums:
    """The tree sums of a problem, not yet worked out. It refuses what this method cannot expand."""
    variable = problem.variable
    if any(g != variable and g.has(variable) for g in generators_of(problem.factors.values())):
        raise InputError(f"the rates must be rational functions of {variable}")
    problem.limits._require_order(problem.order)
    return solved(problem.lattice, problem.rates, problem.limits)


def matrix_tree_series(problem: Problem, form: str) -> Coefficients:
    """Expand a quotient of tree sums, for rates that are any rational functions of the variable."""
    SCOPE.require(problem)
    sums = expandable(problem)
    field, observable, lattice = sums.field, problem.observable, problem.lattice
    position = field.ring.index[problem.variable]

    def expand(top: Polynomial, bottom: Polynomial) -> list[Any]:
        a, b = _by_power(top, position), _by_power(bottom, position)
        start = min(b)
        if min(a, default=start) < start:
            raise InputError(f"the result has a pole at {problem.variable} = 0, and so no series")
        result: list[Any] = []
        for n in range(problem.order + 1):
            value = field.ratio(a.get(start + n, field.ring.zero), b[start])
            for k in range(1, n + 1):
                if start + k in b:
                    value -= field.ratio(b[start + k], b[start]) * result[n - k]
            result.append(value)
        return result

    if isinstance(observable, Average):
        weights = [(lattice.occupied(state), weight) for state, weight in sums.weights.items()]
        reference, zero = problem.reference(), field.ring.zero
        total = sum((w for at, w in weights if not observable.relative or at == reference), zero)
        unit = observable.unit(lattice)
        rows = [
            expand(top * unit.numerator, total * unit.denominator)
            for top in observable.totals(lattice, weights, zero)
        ]
    else:
        assert isinstance(observable, Current)
        rows = [expand(*sums.entering())]
    return Coefficients(field.export_rows(rows, problem.floats, form))


def _by_power(polynomial: Polynomial, position: int) -> dict[int, Polynomial]:
    """The non-zero coefficients of the powers of one generator."""
    parts: dict[int, dict[tuple[int, ...], Any]] = {}
    for powers, coefficient in polynomial.terms():
        rest = (*powers[:position], 0, *powers[position + 1 :])
        parts.setdefault(int(powers[position]), {})[rest] = coefficient
    return {n: polynomial.context().from_dict(terms) for n, terms in parts.items()}
