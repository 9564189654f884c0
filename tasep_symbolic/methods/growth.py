"""Predicts the size of a closed form from its lower orders."""

import math
from dataclasses import dataclass

from ..core.limits import count

_TELLING_TERMS = 1000
"""An order of this size predicts those above it."""


@dataclass
class Growth:
    """The last two orders give the power of the order that the size grows with.

    Where that power is itself rising, as it does steeply with many symbols, one more such rise
    is added. `fitting` is the highest order that is known or predicted to fit `limit`.
    """

    limit: float
    fitting: int = 0
    _terms: int = 1
    _power: float = 0.0

    def excess(self, order: int, terms: int, goal: int) -> str | None:
        """Note the size of an order. Return that of the order `goal` in words, if too large."""
        terms, earlier = max(terms, 1), self._power
        if self.fitting:
            self._power = math.log(terms / self._terms) / math.log(order / self.fitting)
        self.fitting, self._terms = order, terms
        if terms < _TELLING_TERMS or self._power <= 0:
            return None
        power = self._power + max(self._power - earlier, 0) * (earlier > 1)
        predicted = math.log(terms) + power * math.log(goal / order)
        if predicted <= math.log(self.limit):
            return None
        self.fitting = int(order * (self.limit / terms) ** (1 / power))
        return f"about {count(float(f'{math.exp(min(predicted, 700)):.1e}'))}"
