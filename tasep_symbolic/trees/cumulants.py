"""The cumulants of the current of a small lattice, at any rates.

Let M be the generator, and X its moves that complete the lattice. Counting those tilts it to
M + (e^s − 1) X, whose top eigenvalue Σ E_n sⁿ generates the cumulants: the k-th is k! E_k. With
the eigenvector Σ p_n sⁿ, where p_0 is the steady state and the others add up to 0,

    y_n = Σ_(k=1..n) X p_(n−k)/k!,    E_n = Σ_C y_n(C),    M p_n = Σ_(k=1..n) E_k p_(n−k) − y_n.

So each order is one more solve with the same matrix.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from flint import fmpq_mat

from ..algebra.field import Field
from ..model.lattice import Lattice, State
from ..support.limits import Limits
from .elimination import Layers
from .solution import solution

Vector = dict[State, Any]
Solve = Callable[[list[Any]], list[Any]]
"""From the sources of the first layer, which add up to 0, to weights that balance them."""


def cumulant_of(lattice: Lattice, rates: Sequence[Any], k: int, limits: Limits) -> Any:
    """The k-th cumulant of the completions, per unit time."""
    solved = solution(lattice, rates, limits)
    steady = {state: solved.share(weight) for state, weight in solved.weights.items()}
    if solved.floats:
        from .sparse import float_solver

        layers = Layers(lattice, rates)
        return _cumulant(lattice, rates, layers, steady, k, partial(float_solver, layers))
    field = Field(rates, limits)
    exact = [field.element(rate) for rate in rates]
    steady = {state: field.element(probability) for state, probability in steady.items()}
    layers = Layers(lattice, exact)
    solver = partial(_exact_solver, layers, field)
    return field.export(_cumulant(lattice, exact, layers, steady, k, solver))


def _cumulant(
    lattice: Lattice,
    rates: Sequence[Any],
    layers: Layers,
    steady: Vector,
    k: int,
    solver: Callable[[], Solve],
) -> Any:
    """The recurrence for n! E_n and n! p_n, which has binomials in place of the factorials."""
    counted = [
        (state, target, rates[move.rate])
        for state in steady
        if state and state[-1] == lattice.places
        for move, target in lattice.moves(state)
        if move.bond == lattice.sites
    ]
    zero, solve = 0 * rates[0], solver() if k > 1 else None
    vectors, cumulants = [steady], []
    for n in range(1, k + 1):
        sources = dict.fromkeys(steady, zero)
        for state, target, rate in counted:
            earlier = sum(math.comb(n, m) * vectors[m][state] for m in range(n))
            sources[target] += rate * earlier
        cumulants.append(sum(sources.values()))
        if solve is None or n == k:
            break
        for m, vector in enumerate(vectors):
            factor = math.comb(n, m) * cumulants[n - m - 1]
            for state, value in vector.items():
                sources[state] -= factor * value
        onward = layers.spread([zero] * len(layers.base), sources)
        base = solve([sources[state] + layers.inflow(state, onward) for state in layers.base])
        weights = layers.spread(base, sources)
        excess = sum(weights.values())
        vectors.append({state: weights[state] - excess * steady[state] for state in steady})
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
