"""The steady state of a whole system: in floats, in rational numbers or in symbols."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from ..algebra.field import Field
from ..algebra.numbers import from_fmpq, to_fmpq
from ..model.chain import settled
from ..model.graph import Reading
from ..model.readings import function_reading
from ..model.symbols import symbols_of
from ..support.limits import DEFAULT_LIMITS, Limits
from .exact import rational_weights, solved
from .systems import System


class Solution:
    """The `weights` of all states, which are proportional to their probabilities."""

    def __init__(self, system: System, rates: Sequence[Any], limits: Limits) -> None:
        self.floats, self._sums = any(isinstance(rate, float) for rate in rates), None
        if self.floats:
            from .floats import float_weights

            self.weights: dict[Any, Any] = float_weights(system, rates, limits)
        elif all(rate.is_Rational for rate in rates):
            self.weights = rational_weights(system, rates, limits)
        else:
            self._sums = solved(system, tuple(rates), limits)
            self.weights = self._sums.weights
        self.total = sum(self.weights.values())

    def require_elimination(self) -> None:
        """Refuse a further solve in symbols, which weights that were recovered do not vouch for."""
        if self._sums:
            self._sums.require_elimination()

    def share(self, weight: Any) -> Any:
        """A sum of weights as a probability."""
        if self._sums:
            return self._sums.field.export(self._sums.field.ratio(weight, self.total))
        return float(weight / self.total) if self.floats else from_fmpq(weight / self.total)

    def values(self, reading: Reading) -> list[Any]:
        """Each row of a reading whose numbers are rates or rational."""
        if self._sums:
            field, (tops, bottom) = self._sums.field, self._sums.summed(reading)
            return [field.export(field.ratio(top, bottom * self.total)) for top in tops]
        numbers = list(map(float if self.floats else to_fmpq, reading.numbers))
        return list(map(self.share, reading.sums(numbers, self.weights, 0 * self.total)))


@lru_cache(maxsize=1)
def _solution(system: System, rates: tuple[Any, ...], limits: Limits, floats: bool) -> Solution:
    return Solution(system, rates, limits)


def solution(system: System, rates: Sequence[Any], limits: Limits) -> Solution:
    """The solution, of which the last one is kept for further questions."""
    return _solution(system, tuple(rates), limits, any(isinstance(r, float) for r in rates))


def averages(reading: Reading, probabilities: dict[Any, Any]) -> list[Any]:
    """Each row of a reading with any numbers, from the probabilities as users get them."""
    used = {state for row in reading.rows for _, states in row for state in states}
    first = next(iter(probabilities.values()))
    symbols = () if isinstance(first, float) else symbols_of(probabilities.values())
    numbers, floats = settled([*reading.numbers, first, *symbols], None)
    numbers = numbers[: len(reading.numbers)]
    if floats:
        return reading.sums(numbers, {state: float(probabilities[state]) for state in used}, 0.0)
    field = Field([*(probabilities[state] for state in used), *numbers], DEFAULT_LIMITS)
    weights = {state: field.element(probabilities[state]) for state in used}
    sums = reading.sums(list(map(field.element, numbers)), weights, field.zero)
    return [field.export(value) for value in sums]


def average_of(
    function: Callable[[Any], Any], states: Mapping[Any, Any], probabilities: dict[Any, Any]
) -> Any:
    """The average of a user's function, or a list of them. `states` has its argument by key."""
    reading, is_list = function_reading(function, states)
    values = averages(reading, probabilities)
    return values if is_list else values[0]
