"""Series from the tableau sums μ_m(C) alone.

    c_n(C) = Σ_m μ_m(C) c_(n−m)(∅),    c_n(∅) = −Σ_(C ≠ ∅) c_n(C),    c_0(∅) = 1.

The series in β is that in α of the holes, which see the lattice mirrored.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from ..algebra.field import Field
from ..core.expansion import Coefficients
from ..core.lattice import Configuration, Lattice
from ..core.limits import Limits, count
from ..core.problem import Problem
from ..core.progress import progress
from ..errors import InputError
from .tableau_sums import Evaluator, count_histories, mu_sum


def require_point_particles(lattice: Lattice) -> None:
    lattice.require_one_step("a tableau")
    if lattice.particle_size != 1:
        raise InputError("tableaux are for particle size 1; use the method recurrence")


def count_terms(
    lattice: Lattice, states: Iterable[Configuration], orders: range, limits: Limits
) -> int:
    """The terms of these μ_m(C). It stops to refuse them once they are too many."""
    total, states = 0, list(states)
    for m in orders:
        for state in states:
            total += count_histories(lattice, state, m, limits)
            job = f"the tableau sums have {count(total)} terms or more at m = {m}"
            limits._require("terms", total, job, f"m = {m - 1} would fit" * (m - 1 in orders))
    return total


@lru_cache(maxsize=1)
def _mu_values(
    lattice: Lattice,
    rates: tuple[Any, ...],
    states: tuple[Configuration, ...],
    orders: range,
    limits: Limits,
) -> tuple[Field, dict[Configuration, list[Any]]]:
    """Remembered, as the densities and the probabilities of one order need the same sums."""
    evaluate = Evaluator(dict(enumerate(rates[1:], 1)), limits)
    with progress(count_terms(lattice, states, orders, limits), "tableaux", "terms") as advance:
        mu = {s: [evaluate(mu_sum(lattice, s, m, advance)) for m in orders] for s in states}
    return evaluate.field, mu


def tableau_series(problem: Problem, form: str) -> Coefficients:
    lattice, kind, sites = problem.lattice, problem.observable.kind, problem.lattice.sites
    require_point_particles(lattice)
    bond = problem.single_bond("method tableaux")
    if bond not in (0, sites):
        raise InputError("tableaux give the series in alpha or beta; use the method recurrence")
    rates, wanted = problem.rates, problem.observable.configuration
    if bond:
        rates, wanted = rates[::-1], lattice.holes(wanted)
    orders = range(problem.order + (kind != "current"))
    states = [wanted]
    if kind != "mu":
        number = lattice.count_configurations(len(orders) - 1)
        problem.limits._require(
            "terms", number, f"the sums run over {count(number)} configurations"
        )
        states = list(lattice.configurations(max(len(orders) - 1, 0)))

    field, mu = _mu_values(lattice, rates, tuple(states), orders, problem.limits)

    def summed(chosen: Iterable[Configuration]) -> list[Any]:
        rows = [mu[state] for state in chosen if state in mu]
        return [sum((row[m] for row in rows), field.zero) for m in orders]

    everything, empty = summed(states), [field.one]
    for n in orders[1:] if kind != "mu" else ():
        empty.append(-sum((everything[m] * empty[n - m] for m in range(1, n + 1)), field.zero))

    def probability(chosen: Iterable[Configuration]) -> list[Any]:
        weights = summed(chosen)
        return [sum((weights[m] * empty[n - m] for m in range(n + 1)), field.zero) for n in orders]

    if kind == "mu":
        rows = [mu[wanted]]
    elif kind == "probability":
        rows = [probability([wanted])]
    elif kind == "current":
        rows = [[field.zero, *probability(state for state in states if 1 not in state)]]
    elif bond:
        rows = problem.from_sites(
            lambda *at: probability(s for s in states if all(sites + 1 - i not in s for i in at))
        )
    else:
        rows = problem.from_sites(lambda *at: probability(filter(set(at).issubset, states)))
    return Coefficients(field.export_rows(rows, problem.floats, form))
