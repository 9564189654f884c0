"""The method matrix-tree: the series of the full solution, in any symbol."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from ..algebra.ring import Polynomial, generators_of
from ..model.expansion import Coefficients
from ..model.graph import Reading
from ..model.observables import AVERAGES, Current
from ..model.problem import Problem
from ..model.readings import reading_of
from ..model.scope import ANY_MOVES, Scope
from ..solutions.exact import SymbolicWeights, solved
from ..solutions.systems import State, System
from ..support.errors import InputError
from ..support.limits import Limits

SCOPE = Scope(
    "the method matrix-tree", (Current, *AVERAGES), needs=(), moves=ANY_MOVES, single_species=True
)


def expandable(
    system: System,
    rates: Sequence[Any],
    variable: sympy.Symbol,
    limits: Limits,
    others: Sequence[Any] = (),
) -> SymbolicWeights:
    """The weights of the states. It refuses what this method cannot expand."""
    exact = [value for value in (*rates, *others) if not isinstance(value, float)]
    if any(g != variable and g.has(variable) for g in generators_of(exact)):
        raise InputError(f"the rates must be rational functions of {variable}")
    sums = solved(system, tuple(rates), limits, *([tuple(others)] if others else []))
    sums.require_weights()
    return sums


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
    sums: SymbolicWeights,
    reading: Reading,
    counted: Iterable[State],
    variable: sympy.Symbol,
    order: int,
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
