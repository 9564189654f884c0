"""μ_m(C) as a sum over shifted tableaux (Phys. Rev. E 97, 052139).

A term is a history from the empty lattice to C that is never empty again, in which m_1 ≤ m
particles enter, together with degeneracies ε_k that add up to m − m_1. Its weight is

    (−1)^(m − m_1) ∏_hops ω ∏_k e(C_k)^−(1 + ε_k),

where e(C_k) is the total rate of the hops and exits that are possible after step k. A step
can be degenerate only if it leaves site 1 empty.

The series follow from these sums alone:

    c_n(C) = Σ_m μ_m(C) c_(n−m)(∅),    c_n(∅) = −Σ_(C ≠ ∅) c_n(C),    c_0(∅) = 1.

The series in β is that in α of the holes, which see the lattice mirrored.
"""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import symengine
import sympy

from ..algebra.base import balanced_sum
from ..algebra.field import Field
from ..model.expansion import Coefficients
from ..model.lattice import Configuration, Lattice
from ..model.moves import Invariant
from ..model.observables import AVERAGES, Average, Current, Mu
from ..model.problem import Problem
from ..model.scope import Scope
from ..support.limits import Limits, count
from ..support.progress import Advance, progress
from .shapes import Shape, check_stages, growths, occupied, words


class History(NamedTuple):
    """One term of μ_m(C). Its weight is unsigned, and in the SymEngine symbols `rate_symbol`."""

    labels: tuple[int, ...]
    degeneracies: tuple[int, ...]
    sign: int
    weight: Any


@cache
def rate_symbol(bond: int) -> Any:
    return symengine.Symbol(f"w{bond}")


def _shapes(lattice: Lattice, configuration: Configuration, m: int) -> Iterator[tuple[Shape, int]]:
    """The shape for each number of exits, with the degeneracy that is left."""
    spare = m - len(configuration)
    for exits in range(spare, -1, -1):
        yield (lattice.sites + 1,) * exits + configuration[::-1], spare - exits


def count_histories(lattice: Lattice, configuration: Configuration, m: int, limits: Limits) -> int:
    """The number of terms, without listing them."""
    total = 0
    for shape, spare in _shapes(lattice, configuration, m):
        check_stages(shape, limits)
        # For each partial filling, the number of ways to it by their degeneracy so far.
        ways = {(0,) * len(shape): [1] + [0] * spare}
        for _ in range(sum(shape)):
            before, ways = ways, defaultdict(([0] * (spare + 1)).copy)
            for filled, counts in before.items():
                for _, grown in growths(shape, filled):
                    state, running = occupied(grown, lattice.sites), 0
                    for used, number in enumerate(counts if state else ()):
                        running = number + (running if state[0] > 1 else 0)
                        ways[grown][used] += running
        total += ways[shape][spare]
    return total


def histories(lattice: Lattice, configuration: Configuration, m: int) -> Iterator[History]:
    """The terms of μ_m(C), those with the most exits first."""

    @cache
    def step(filled: Shape) -> tuple[Any, bool]:
        state = occupied(filled, lattice.sites)
        rates = [rate_symbol(move.rate) for move, _ in lattice.moves(state) if move.rate]
        return 1 / symengine.Add(*rates), state[0] > 1

    for shape, spare in _shapes(lattice, configuration, m):
        hops = symengine.Mul(*(rate_symbol(x) for length in shape for x in range(1, length)))
        for labels in words(shape, cache(lambda filled: bool(occupied(filled, lattice.sites)))):
            filled, steps = [0] * len(shape), []
            for label in labels:
                filled[label - 1] += 1
                steps.append(step(tuple(filled)))
            weight = symengine.Mul(hops, *(reciprocal for reciprocal, _ in steps))
            open_steps = [k for k, (_, is_open) in enumerate(steps) if is_open]
            for chosen in combinations_with_replacement(open_steps, spare):
                degeneracies = tuple(map(chosen.count, range(len(labels))))
                extra = symengine.Mul(weight, *(steps[k][0] for k in chosen))
                yield History(labels, degeneracies, (-1) ** spare, extra)


def mu_sum(lattice: Lattice, configuration: Configuration, m: int, advance: Advance) -> Any:
    """μ_m(C) in SymEngine, which collects equal terms."""
    terms = []
    for history in histories(lattice, configuration, m):
        terms.append(history.sign * history.weight)
        advance(1)
    return symengine.Add(*terms)


class Evaluator:
    """Turns SymEngine's sums into elements of the field of the given rates."""

    def __init__(self, rates: dict[int, Any], limits: Limits) -> None:
        self.field = Field(rates.values(), limits)
        self._known = {rate_symbol(bond): self.field.element(rate) for bond, rate in rates.items()}

    def __call__(self, node: Any) -> Any:
        if node in self._known:
            return self._known[node]
        if node.is_Number:
            return self.field.element(node._sympy_())
        if node.is_Add:
            # In the order of their names, neighbours share most of their denominators.
            return balanced_sum([self(term) for term in sorted(node.args, key=str)], operator.add)
        if node.is_Mul:
            return balanced_sum([self(factor) for factor in node.args], operator.mul)
        power = balanced_sum([self(node.base)] * abs(int(node.exp)), operator.mul)
        self._known[node] = power if node.exp > 0 else self.field.one / power
        return self._known[node]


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
