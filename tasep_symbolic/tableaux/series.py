"""Series from the tableau sums μ_m(C) alone.

    c_n(C) = Σ_m μ_m(C) c_(n−m)(∅),    c_n(∅) = −Σ_(C ≠ ∅) c_n(C),    c_0(∅) = 1.

The series in β is that in α of the holes, which see the lattice mirrored.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import sympy

from ..algebra.field import Field
from ..model.expansion import Coefficients
from ..model.lattice import Configuration, Lattice
from ..model.moves import Invariant
from ..model.observables import AVERAGES, Average, Current, Mu
from ..model.problem import Problem
from ..model.scope import Scope
from ..support.limits import Limits, count
from ..support.progress import progress
from .sums import Evaluator, count_histories, mu_sum

SCOPE = Scope(
    "the method tableaux",
    (Current, *AVERAGES),
    needs=(Invariant.LAYERS, Invariant.CONSERVES, Invariant.QUEUES),
    two_steps=False,
    large_particles=False,
    variable="ends",
)


def count_terms(
    lattice: Lattice, states: Iterable[Configuration], orders: range, limits: Limits
) -> int:
    """The number of terms in these μ_m(C). It refuses as soon as they are too many."""
    total, states = 0, list(states)
    for m in orders:
        for state in states:
            total += count_histories(lattice, state, m, limits)
            job = f"the tableau sums have {count(total)} terms or more at m = {m}"
            limits._require(
                "terms", total, job, f"m = {m - 1} would fit" if m - 1 in orders else ""
            )
    return total


@lru_cache(maxsize=1)
def _mu_values(
    lattice: Lattice,
    rates: tuple[Any, ...],
    states: tuple[Configuration, ...],
    orders: range,
    limits: Limits,
) -> tuple[Field, dict[Configuration, list[Any]]]:
    """The sums μ_m(C) of some states. The densities and the probabilities share the last ones."""
    evaluate = Evaluator(dict(enumerate(rates[1:], 1)), limits)
    with progress(count_terms(lattice, states, orders, limits), "tableaux", "terms") as advance:
        mu = {s: [evaluate(mu_sum(lattice, s, m, advance)) for m in orders] for s in states}
    return evaluate.field, mu


def tableau_series(problem: Problem, form: str) -> Coefficients:
    """The series from the sums of every configuration, or for mu from those of one."""
    SCOPE.require(problem)
    lattice, observable, of_holes = problem.lattice, problem.observable, problem.bond != 0
    rates = problem.rates[::-1] if of_holes else problem.rates
    orders = range(problem.order + 1 - observable.lag(lattice))
    if isinstance(observable, Mu):
        wanted = observable.configuration
        state = lattice.holes(wanted) if of_holes else wanted
        field, mu = _mu_values(lattice, rates, (state,), orders, problem.limits)
        return Coefficients(field.export_rows([mu[state]], problem.floats, form))
    number = lattice.count_configurations(len(orders) - 1)
    problem.limits._require("terms", number, f"the sums run over {count(number)} configurations")
    states = tuple(lattice.configurations(max(len(orders) - 1, 0)))
    field, mu = _mu_values(lattice, rates, states, orders, problem.limits)

    def summed(chosen: Sequence[Configuration]) -> list[Any]:
        return [sum((mu[state][m] for state in chosen), field.zero) for m in orders]

    everything, empty = summed(states), [field.one]
    for n in orders[1:]:
        empty.append(-sum((everything[m] * empty[n - m] for m in range(1, n + 1)), field.zero))

    def normalised(weights: Sequence[Any]) -> list[Any]:
        return [sum((weights[m] * empty[n - m] for m in range(n + 1)), field.zero) for n in orders]

    if isinstance(observable, Average):
        occupied = [lattice.holes(state) if of_holes else state for state in states]
        unit = field.element(sympy.Rational(observable.unit(lattice)))
        columns = [
            observable.totals(
                lattice, zip(occupied, (mu[s][m] for s in states), strict=True), field.zero
            )
            for m in orders
        ]
        rows = [normalised([unit * x for x in row]) for row in zip(*columns, strict=True)]
    else:
        assert isinstance(observable, Current)
        rows = [[field.zero, *normalised(summed([state for state in states if 1 not in state]))]]
    return Coefficients(field.export_rows(rows, problem.floats, form))
