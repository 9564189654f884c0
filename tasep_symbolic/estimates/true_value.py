"""What a series stands for, as a check sees it, and what a check can find of that."""

import math
import operator
from collections.abc import Callable
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..model.expansion import Expansion
from ..model.observables import Densities
from ..model.problem import Problem
from ..model.rates import to_float, to_rate
from ..model.recipe import RecipeStep, part_of, symbols_in
from ..model.symbols import meaning_of, substitute, symbols_of
from ..recurrence.rounding import EPSILON
from ..simulation.batch_means import SIGMAS, Array
from ..simulation.readings import Shares
from ..support.errors import InputError
from .recording import replacing

TOLERANCE = 0.015
"""The largest relative error of a reliable answer."""


class Finding(NamedTuple):
    """The `values` of a check, with their standard `errors`, and the `bounds` on the series' own.

    `shares` costs some work, and gives None but for a plain lattice. A simulation has `decided` if
    the verdict became clear within its `budget` of events.
    """

    method: str
    values: Array
    errors: Array
    bounds: Array
    shares: Callable[[], Shares | None]
    decided: bool = True
    budget: float = math.inf


class NoFinding(NamedTuple):
    """The `cause` for which a check has found nothing. If that has `decided`, no other would."""

    cause: str
    decided: bool = False


class TrueValue:
    """What a series in floats stands for: `parts` of its `model`, and any arithmetic on them.

    The series must have no `obstacle`.
    """

    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.recipe = expansion, expansion.recipe if expansion.derived else None
        self.parts: list[Any]
        """Each quantity once. Only a series that is not derived can have one of several rows."""
        if self.recipe:
            self.model, self.symbols = self.recipe.model, self.recipe.symbols
            steps = self.recipe.steps()
            self.parts = list(dict.fromkeys(s.content for s in steps if s.operation == "part"))
        else:
            assert expansion.problem is not None
            self.model, self.parts = expansion.problem, [part_of(expansion.problem)]
            self.symbols = symbols_in(self.model, self.parts)
        self.problem = self.model if isinstance(self.model, Problem) else None
        """The model, if it is a lattice."""
        self._rates: dict[float, list[float]] = {}

    def unknown_symbols(self) -> set[sympy.Symbol]:
        """Those besides the variable. The true value needs a number for each."""
        variable = meaning_of(self.expansion.variable)
        return {symbol for symbol in self.symbols if meaning_of(symbol) != variable}

    @cached_property
    def vanishing(self) -> Any:
        """For each row, whether it is zero at any rates, as its particles cannot be there."""
        if self.problem is None or self.expansion.derived:
            return np.zeros(len(self.expansion.table.rows), bool)
        lattice, observable = self.problem.lattice, self.problem.observable
        if (species := observable.species) and isinstance(observable, Densities):
            possible, spans = lattice.species_by_site, observable.spans(lattice)
            return np.array([all(species not in possible[i] for i in sites) for sites in spans])
        return np.array([observable.row(n).is_impossible(lattice) for n in self.problem.rows])

    def rates(self, x: float) -> list[float]:
        """The model's rates at a value of the variable."""
        if x not in self._rates:
            rates = enumerate(self.model.rates)
            self._rates[x] = [r if type(r) is float else self._rate(i, x) for i, r in rates]
        return self._rates[x]

    def _rate(self, index: int, x: float) -> float:
        rate = self.model.rates[index]
        if rate == self.model.variable:
            return x
        if not symbols_of([rate]):
            return to_float(rate)
        name = f"{self.model.rate_name(index)} at {self.point(x)}"
        return to_float(to_rate(substitute(rate, self._values(x)), name))

    def point(self, x: float) -> str:
        """A value of the variable, in a message."""
        return f"{self.expansion.variable.name} = {x:g}"

    def _values(self, x: float) -> dict[Any, Any]:
        return dict.fromkeys(self.symbols, to_rate(x, "the variable", exact=True))

    def number(self, value: Any, x: float) -> float:
        """A constant at a value of the variable, or NaN if it is no real number there."""
        try:
            return float(replacing(self.symbols, self._values(x))(value))
        except (InputError, TypeError):
            return math.nan

    def combined(
        self, x: float, values: Array, errors: Array, error_of: Callable[[Array], float]
    ) -> tuple[Array, Array]:
        """The series' true values and their errors, from those of the rows of its parts.

        `error_of` gives the error of a sum of those rows with some weights, so errors that are
        correlated can cancel. To this first order each step adds its rounding, and how far it bends
        within `SIGMAS` errors. Where there is no finite value, the result is NaN and infinity.
        """
        if self.recipe is None:
            return values, errors
        places = {part: place for place, part in enumerate(self.parts)}
        done: dict[RecipeStep, _Uncertain] = {}
        with np.errstate(all="ignore"):
            for step in self.recipe.steps():
                slopes, rest = np.zeros(len(values)), 0.0
                if step.operation == "part":
                    value, slopes[places[step.content]] = values[places[step.content]], 1
                elif step.operation == "constant":
                    value = np.float64(self.number(step.content, x))
                else:
                    value, slopes, rest = _apply(step.operation, [done[o] for o in step.operands])
                done[step] = last = _Uncertain(value, slopes, rest, error_of(slopes) + rest)
        if not np.isfinite(last.value):
            return np.array([np.nan]), np.array([np.inf])
        return np.array([last.value], float), np.fmin([last.error], np.inf)


_RULES: dict[str, tuple[Callable[..., Any], Callable[..., tuple[Any, ...]]]] = {
    "add": (operator.add, lambda a, b: (1, 1)),
    "subtract": (operator.sub, lambda a, b: (1, -1)),
    "multiply": (operator.mul, lambda a, b: (b, a)),
    "divide": (operator.truediv, lambda a, b: (1 / b, -a / b / b)),
    "power": (operator.pow, lambda a, r: (r * a ** (r - 1) if r else 0, 0)),
    "log": (np.log, lambda a: (1 / a,)),
    "exp": (np.exp, lambda a: (np.exp(a),)),
}
"""Each operation with its derivatives by its operands. An exponent is a constant."""


class _Uncertain(NamedTuple):
    """A value, with its `slopes` by the parts, and the `rest` of its error that those miss."""

    value: Any
    slopes: Array
    rest: float
    error: float


def _apply(operation: str, operands: list[_Uncertain]) -> tuple[Any, Array, float]:
    function, derivatives = _RULES[operation]
    values = np.array([operand.value for operand in operands])
    value, factors = function(*values), np.array(derivatives(*values), float)
    slopes = factors @ np.array([operand.slopes for operand in operands])
    rest = np.abs(factors) @ [operand.rest for operand in operands] + EPSILON * abs(value)
    if operation not in ("add", "subtract"):
        shifts = SIGMAS * np.array(list(product(*((-o.error, o.error) for o in operands))))
        rest += np.abs(function(*(values + shifts).T) - value - shifts @ factors).max() / SIGMAS
    # A quotient bends without bound if its divisor may be zero.
    divides = operation == "divide" or (operation == "power" and values[1] < 0)
    divisor = operands[-1 if operation == "divide" else 0]
    if divides and abs(divisor.value) <= SIGMAS * divisor.error:
        rest = np.inf
    return value, slopes, rest
