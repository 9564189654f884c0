"""μ_m(C) as a sum over shifted tableaux (Phys. Rev. E 97, 052139).

A term is a history from the empty lattice to C that is never empty again, in which m_1 ≤ m
particles enter, together with degeneracies ε_k that add up to m − m_1. Its weight is

    (−1)^(m − m_1) ∏_hops ω ∏_k e(C_k)^−(1 + ε_k),

where e(C_k) is the total rate of the hops and exits that are possible after step k. A step
can be degenerate only if it leaves site 1 empty.
"""

import operator
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import symengine

from ..algebra.base import balanced_sum
from ..algebra.field import Field
from ..model.lattice import Configuration, Lattice
from ..support.limits import Limits
from ..support.progress import Advance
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
        rates = [rate_symbol(move.rate) for move, _ in lattice.moves(state) if move.bond]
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
