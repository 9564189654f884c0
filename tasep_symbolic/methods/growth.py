"""Predicts what counting states cannot: how exact numbers and closed forms will grow.

Each prediction is made from a fixed amount of the work itself, and never from the clock. So
it comes within seconds, and is the same on every machine.
"""

import math
from collections.abc import Callable
from typing import TypeVar

from ..algebra.base import Allowance, TooManyTerms
from ..core.limits import Limits, count
from .sizing import Excess

R = TypeVar("R")
_TELLING_TERMS = 1000
"""An order of this size predicts those above it."""
_HEAVY_BITS, _BITS_POWER = 8000, 1.4
"""A state counts once more if its number has so many bits, and as this power of more."""
_PROBE = 25_000
"""The work, in states of small numbers, after which the rest is predicted."""


def about(number: float) -> str:
    return f"about {count(float(f'{min(number, 1e300):.1e}'))}"


class Probed(Exception):
    """A sweep that was only a probe has been found to fit."""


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


class Depths(Allowance):
    """Watches a closed form as the steps of its program are replayed.

    The largest value so far grows by a steady factor with each step of depth. After `probe`
    terms of work, that is carried on to the deepest step.
    """

    def __init__(self, terms: float, probe: float) -> None:
        super().__init__(terms, probe)
        self._sizes: list[int] = []
        self._depths: list[int] = []

    def watch(self, depths: list[int], done: int) -> None:
        self._depths = depths
        self._sizes += [self.largest] * (depths[done - 1] + 1 - len(self._sizes))

    def exhausted(self) -> None:
        self.work, sizes = math.inf, [*self._sizes, self.largest]
        span = max(len(sizes) // 4, 1)
        if len(sizes) > span:
            rate = math.log(self.largest / max(sizes[-1 - span], 1)) / span
            left = max(self._depths) + 1 - len(sizes)
            if (predicted := self.largest * math.exp(min(rate * left, 600))) > self.terms:
                raise TooManyTerms(about(predicted))


class TooLarge(Exception):
    """A closed form needs `terms`, in words. The order `fitting` has been computed."""

    def __init__(self, terms: str, fitting: int) -> None:
        self.terms, self.fitting = terms, fitting


def next_pilot(order: int, goal: int) -> int:
    """High orders are reached in growing steps, so that their pilots cost little beside them."""
    return min(goal, order + 1 + order // 8)


def piloted(goal: int, limit: float, attempt: Callable[[int], tuple[R, int]]) -> R:
    """Reach an order through lower ones. `attempt` gives an order's result and its terms.

    The last two orders give the power of the order that the size grows with. Where that power
    is itself rising, as it does steeply with many symbols, one more such rise is added.
    """
    order, fitting, size, power = min(1, goal), 0, 1, 0.0
    while True:
        try:
            result, terms = attempt(order)
        except TooManyTerms as excess:
            at_least = order < goal or not excess.args
            raise TooLarge(
                f"over {count(limit)}" if at_least else excess.args[0], fitting
            ) from None
        if order == goal:
            return result
        terms, earlier = max(terms, 1), power
        power = math.log(terms / size) / math.log(order / fitting) if fitting else 0.0
        fitting, size = order, terms
        if terms >= _TELLING_TERMS and power > 0:
            steeper = power + max(power - earlier, 0) * (earlier > 1)
            predicted = math.log(terms) + steeper * math.log(goal / order)
            if predicted > math.log(limit):
                raise TooLarge(about(math.exp(min(predicted, 690))), fitting)
        order = next_pilot(order, goal)
