"""The cumulants of the current of a small lattice, at any rates.

Let M be the generator, and X its moves that complete the lattice. Counting those tilts it to
M + (e^s − 1) X, whose top eigenvalue Σ E_n sⁿ generates the cumulants: the k-th is k! E_k. With
the eigenvector Σ p_n sⁿ, where p_0 is the steady state and the others add up to 0,

    y_n = Σ_(k=1..n) X p_(n−k)/k!,    E_n = Σ_C y_n(C),    M p_n = Σ_(k=1..n) E_k p_(n−k) − y_n.

So each order is one more solve with the same matrix. A rule that takes a net number j of
particles out at the exit is tilted by e^(js).
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from flint import fmpq_mat

from ..algebra.field import Field
from ..model.lattice import Lattice, State
from ..recurrence.chains.cycles import DECIMAL_COST
from ..recurrence.chains.elimination import OUTSIDE, Elimination, Rates, elimination_order
from ..support.errors import LOST, InputError, PrecisionWarning, warn
from ..support.limits import Limits
from .solution import solution
from .systems import Layers

Vector = dict[State, Any]
Solve = Callable[[list[Any]], list[Any]]
"""From the sources of the first layer, which add up to 0, to weights that balance them."""
Balance = Callable[[Vector], Vector]
"""The same for all states."""


def cumulant_of(lattice: Lattice, rates: Sequence[Any], k: int, limits: Limits) -> Any:
    """The k-th cumulant of the completions, per unit time."""
    solved = solution(lattice, rates, limits)
    steady = {state: solved.share(weight) for state, weight in solved.weights.items()}
    if solved.floats:
        return _in_floats(lattice, rates, steady, k, limits)
    if k > 1:
        solved.require_elimination()
    field = Field(rates, limits)
    exact = [field.element(rate) for rate in rates]
    steady = {state: field.element(probability) for state, probability in steady.items()}
    layers = Layers(lattice, exact)
    balance = _by_layers(layers, partial(_exact_solver, layers, field))
    return field.export(_cumulant(lattice, exact, steady, k, balance, lambda x, n: n * x))


def _in_floats(
    lattice: Lattice, rates: Sequence[float], steady: Vector, k: int, limits: Limits
) -> float:
    """The terms of a high cumulant cancel. It is then worked out again with more digits."""
    from ..recurrence.rounding import Rounded, refined
    from .floats import float_solver

    states, anchor = list(steady), max(steady, key=steady.__getitem__)
    index = {state: i for i, state in enumerate(states)} | {anchor: OUTSIDE}

    @cache
    def plan() -> tuple[list[int], int]:
        others = (state for state in states if state != anchor)
        targets = {index[s]: {index[t] for _, t in lattice.moves(s)} - {OUTSIDE} for s in others}
        return elimination_order(targets, limits.elimination / DECIMAL_COST)

    def run(algebra: Rounded) -> list[list[Any]]:
        given = [algebra.times(algebra.one, rate) for rate in rates]
        if isinstance(algebra.one, float):
            layers = Layers(lattice, given)
            balance = _by_layers(layers, partial(float_solver, layers, algebra))
            return [[_cumulant(lattice, given, steady, k, balance, algebra.times)]]
        flows: Rates[Any] = {i: {} for i in (*plan()[0], OUTSIDE)}
        for state, i in index.items():
            for move, target in lattice.moves(state):
                if target != state:
                    flows[i].setdefault(index[target], []).append(given[move.rate])
        leaving = flows.pop(OUTSIDE)
        solver = Elimination(flows, algebra)

        def drained(sources: Vector) -> Vector:
            values = solver.solve({index[state]: [flow] for state, flow in sources.items()})
            return {state: values.get(i, 0) for state, i in index.items()}

        weights = drained({states[i]: sum(some) for i, some in leaving.items()})
        weights[anchor] = algebra.one
        total = sum(weights.values())
        shares = {state: weight / total for state, weight in weights.items()}
        return [[_cumulant(lattice, given, shares, k, drained, algebra.times)]]

    def fits(length: float, _: bool) -> bool:
        return (plan()[1] + k * k * len(states)) * DECIMAL_COST * length <= limits.elimination

    value, error, _ = (part.item() for part in refined(run, 1, fits))
    if not math.isfinite(value):
        raise InputError(f"cumulant {k} is beyond the range of floats", advice="use exact numbers")
    if not error <= LOST * abs(value):
        warn(
            f"rounding has taken most of the digits of cumulant {k}; use exact numbers, or raise "
            "the limit 'elimination', which allows more digits",
            PrecisionWarning,
        )
    return float(value)


def _by_layers(layers: Layers, solver: Callable[[], Solve]) -> Balance:
    """Solve for the first layer, from which the others follow. The solver is made on first use."""
    solver = cache(solver)

    def balance(sources: Vector) -> Vector:
        onward = layers.spread([0 * sources[state] for state in layers.base], sources)
        base = solver()([sources[state] + layers.inflow(state, onward) for state in layers.base])
        return layers.spread(base, sources)

    return balance


def _cumulant(
    lattice: Lattice,
    rates: Sequence[Any],
    steady: Vector,
    k: int,
    balance: Balance,
    times: Callable[[Any, int], Any],
) -> Any:
    """The recurrence for n! E_n and n! p_n, which has binomials in place of the factorials."""
    counted = [
        (state, target, rates[move.rate], net)
        for state in steady
        if lattice.rules or (state and state[-1] == lattice.places)
        for move, target in lattice.moves(state)
        if (net := move.across(lattice.sites))
    ]
    zero, vectors, cumulants = 0 * rates[0], [steady], []
    for n in range(1, k + 1):
        sources = dict.fromkeys(steady, zero)
        for state, target, rate, net in counted:
            earlier = sum(
                times(vectors[m][state], math.comb(n, m) * net ** (n - m)) for m in range(n)
            )
            sources[target] += rate * earlier
        cumulants.append(sum(sources.values()))
        if n == k:
            break
        for m, vector in enumerate(vectors):
            factor = times(cumulants[n - m - 1], math.comb(n, m))
            for state, value in vector.items():
                sources[state] -= factor * value
        weights = balance({state: times(source, 1) for state, source in sources.items()})
        excess = sum(weights.values())
        vectors.append({s: weights[s] - times(excess * steady[s], 1) for s in steady})
    return cumulants[-1]


def _exact_solver(layers: Layers, field: Field) -> Solve:
    """The last equation follows from the others, so the last weight is free, and is taken as 0."""
    rows = [row[:-1] for row in layers.reduced(field.one)[:-1]]
    if not field.ring.generators and rows:
        matrix: Any = fmpq_mat(rows)

        def by_dixon(sources: list[Any]) -> list[Any]:
            right = fmpq_mat(len(rows), 1, sources[:-1])
            return [*matrix.solve(right, algorithm="dixon").entries(), field.zero]

        return by_dixon
    for i, top in enumerate(rows):
        for row in rows[i + 1 :]:
            row[i] = factor = row[i] / top[i]
            row[i + 1 :] = [a - factor * b for a, b in zip(row[i + 1 :], top[i + 1 :], strict=True)]

    def by_substitution(sources: list[Any]) -> list[Any]:
        x = [*sources[:-1], field.zero]
        for i, row in enumerate(rows):
            x[i] -= sum((row[j] * x[j] for j in range(i)), field.zero)
        for i, row in reversed(list(enumerate(rows))):
            x[i] = (x[i] - sum((row[j] * x[j] for j in range(i + 1, len(rows))), field.zero)) / row[
                i
            ]
        return x

    return by_substitution
