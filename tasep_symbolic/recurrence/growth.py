"""Predicts what counting states cannot: how exact numbers and closed forms will grow.

Each prediction is made from a fixed amount of the work itself, and never from the clock. So
it comes within seconds, and is the same on every machine.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ..algebra.base import Allowance, TooManyTerms
from ..support.limits import Limits, count
from .sizing import Excess

R = TypeVar("R")
_TELLING_TERMS, _SUGGESTIVE_TERMS = 1000, 50
"""The terms from which an order predicts those above it. The smaller number serves if no larger
order is within the probe's reach."""
_BITS_PER_TERM = 2000
"""A term counts once more for each so many bits of its number."""
_HEAVY_BITS, _BITS_POWER = 8000, 1.4
"""A state with a number of b bits counts as 1 + (b/_HEAVY_BITS)^_BITS_POWER states."""
_PROBE = 15_000
"""The work, in states of small numbers, after which the rest is predicted."""


def about(number: float) -> str:
    """A predicted count for a message, rounded to two digits."""
    return f"about {count(float(f'{min(number, 1e300):.1e}'))}"


class Probed(Exception):
    """Work that was only a probe has shown that the job fits."""


class Digits:
    """Watches the numbers of a sweep of `states` states, each of which counts `cost` times.

    Their weight so far grows as a power of the states so far, which is carried on to the end.
    """

    def __init__(self, states: int, cost: int, limits: Limits, probe: bool = False) -> None:
        self.states, self.cost, self.limits, self.probe = states, cost, limits, probe
        self._weights = [0.0]
        self._work = 0.0

    def __call__(self, bits: int) -> None:
        if self._work < _PROBE:
            weight = (bits / _HEAVY_BITS) ** _BITS_POWER
            self._weights.append(self._weights[-1] + weight)
            self._work += min(self.cost, 3) + 8 * weight
            if self._work >= _PROBE:
                self.check(self.states)
                if self.probe:
                    raise Probed

    def check(self, states: int) -> None:
        """Raise `Excess` if a sweep that grows like this one cannot have so many states."""
        done, weight = len(self._weights) - 1, self._weights[-1]
        earlier = self._weights[done // 4] or weight / 4
        power = min(max(math.log(weight / earlier, 4), 1), 1 + _BITS_POWER) if weight else 1
        weight *= max(states / done, 1) ** power
        bits = _HEAVY_BITS * (power * weight / states) ** (1 / _BITS_POWER)
        size = f"has exact numbers of {about(0.3 * bits)} digits"
        if (total := states * self.cost + weight) > self.limits.states:
            raise Excess("states", f"{size}, which is the work of {about(total)} states")
        if (gigabytes := states * bits / 8e9) > self.limits.memory:
            raise Excess("memory", f"{size}, which take {about(gigabytes)} GB of memory")


class FormTooLarge(Exception):
    """A closed form needs `terms`, in words. The order `fitting` has been computed."""

    def __init__(self, terms: str, fitting: int) -> None:
        self.terms, self.fitting = terms, fitting


def next_pilot(order: int, goal: int) -> int:
    """The next order to try on the way to `goal`. The steps grow, to keep the pilots cheap."""
    return min(goal, order + 1 + order // 8)


class Costs(NamedTuple):
    """What a form of coefficient costs, in terms that are handled on the way to it."""

    per_term: int = 1
    """How many times each of its terms counts against the limit."""
    probe: float = math.inf
    """The work after which its size is judged."""
    work_per_term: float = math.inf
    """So much work counts as one term of the result."""
    overshoot: float = 1
    """How far past the limit a job may grow, once it has been judged to fit."""


class Pilots(Allowance):
    """Reaches the order `goal` of a closed form through lower ones, which predict its terms.

    The last two orders give the power of their `scale`, such as their states, that the size
    grows with. Where that power is itself rising, as it does steeply with many symbols, one more
    such rise is added.

    If the probe's work is spent before any order is large enough to tell, the order at hand is
    judged by its steps so far: their size grows by a steady factor with depth, until near the
    end.
    """

    def __init__(
        self,
        goal: int,
        limit: float,
        costs: Costs,
        scale: Callable[[int], float] = float,
        probe: bool = False,
    ) -> None:
        super().__init__(limit / costs.per_term, costs.probe)
        self.goal, self.limit, self.costs, self.probe = goal, self.terms, costs, probe
        self._scale = scale
        self.order, self.fitting = min(1, goal), 0
        self._known, self._power, self._predicted = 1.0, 0.0, 0.0
        self._by_depth: list[int] = []
        self._deepest = 0

    def run(self, attempt: Callable[[int], tuple[R, int]]) -> R:
        """Compute the orders up to the goal, or raise `FormTooLarge`.

        `attempt` spends terms, and gives an order's result with the bits of its numbers.
        """
        while True:
            self.largest, self._by_depth, work = 0, [], self.work
            try:
                result, bits = attempt(self.order)
            except TooManyTerms:
                raise FormTooLarge(f"over {count(self.limit)}", self.fitting) from None
            except Probed:
                if self.probe:
                    raise
                self.order = self.goal
                continue
            if self.order == self.goal:
                return result
            spent = (work - self.work) / self.costs.work_per_term if work < math.inf else 0
            self._judge((self.largest + spent) * (1 + bits / _BITS_PER_TERM), self.order)
            self.fitting, self.order = self.order, next_pilot(self.order, self.goal)

    def watch(self, depth: int, deepest: int) -> None:
        self._by_depth += [self.largest] * (depth + 1 - len(self._by_depth))
        self._deepest = deepest

    def exhausted(self) -> None:
        if self._known >= _SUGGESTIVE_TERMS and self._predicted > self.limit:
            raise FormTooLarge(about(self._predicted), self.fitting)
        sizes = [*self._by_depth, self.largest]
        span = max(len(sizes) // 4, 1)
        if self._known < _TELLING_TERMS and len(sizes) > span:
            rate = math.log(self.largest / max(sizes[-1 - span], 1)) / span
            left = max(self._deepest - 1 - len(sizes), 0)
            self._judge(self.largest * math.exp(min(rate * left, 600)), self.fitting)
        self.work, self.terms = math.inf, self.costs.overshoot * self.limit
        if self.order < self.goal or self.probe:
            raise Probed

    def _stride(self, low: int, high: int) -> float:
        return math.log(max(self._scale(high) / self._scale(low), high / low))

    def _judge(self, terms: float, fitting: int) -> None:
        terms, earlier = max(terms, 1), self._power
        if self.fitting:
            self._power = math.log(terms / self._known) / self._stride(self.fitting, self.order)
        self._known = terms
        power = max(self._power, 0) + max(self._power - earlier, 0) * (earlier > 1)
        predicted = math.log(terms) + power * self._stride(self.order, self.goal)
        self._predicted = math.exp(min(predicted, 690))
        if terms >= _TELLING_TERMS and self._predicted > self.limit:
            raise FormTooLarge(about(self._predicted), fitting)
