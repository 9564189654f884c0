"""A series as a check sees it: what it says at a point, and which quantities it stands for."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model.expansion import Expansion
from ..model.problem import Problem
from ..model.rates import to_float, to_rate
from ..model.recipe import Line, Part, Recipe
from ..model.symbols import substitute, symbols_of
from ..recurrence.rounding import EPSILON
from ..simulation.batch_means import Array
from ..simulation.readings import Shares
from ..support.errors import InputError
from .pade import resum
from .propagation import propagated
from .recipes import replacing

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


def resummed(expansion: Expansion, x: float) -> Array:
    """The value of each row, and the spread of its approximants."""
    rows, rounding = np.asarray(expansion.table.rows, float), expansion.table.rounding
    if rounding is None:
        rounding = EPSILON * np.abs(rows)
    return np.array([resum(row, noise, x) for row, noise in zip(rows, rounding, strict=True)]).T


class Subject:
    """A series in floats with its recipe, which has no symbol but the variable."""

    def __init__(self, expansion: Expansion, recipe: Recipe) -> None:
        self.expansion, self.recipe, self.model = expansion, recipe, recipe.model
        self.problem = self.model if isinstance(self.model, Problem) else None
        """The model, if it is a lattice."""
        places: dict[Part, int] = {}
        self._lines = [
            line._replace(content=places.setdefault(line.content, len(places)))
            if line.operation == "part"
            else line
            for line in recipe.lines()
        ]
        self.parts: list[Any] = list(places)
        """Each quantity once. Only a series that is not derived can have one of several rows."""
        self._rates: dict[float, list[float]] = {}

    @cached_property
    def vanishing(self) -> Any:
        """For each row, whether it is zero at any rates, as it asks for particles that overlap."""
        if self.problem is None or self.expansion.derived:
            return np.zeros(len(self.expansion.table.rows), bool)
        lattice, observable = self.problem.lattice, self.problem.observable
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
        return dict.fromkeys(self.recipe.symbols, to_rate(x, "the variable", exact=True))

    def number(self, value: Any, x: float) -> float:
        """A constant at a value of the variable, or NaN if it is no real number there."""
        try:
            return float(replacing(self.recipe.symbols, self._values(x))(value))
        except (InputError, TypeError):
            return math.nan

    def combined(
        self, x: float, values: Array, errors: Array, error_of: Callable[[Array], float]
    ) -> tuple[Array, Array]:
        """The series' true values and their errors, from those of the rows of its parts.

        `error_of` gives the error of a sum of those rows with some weights.
        """
        if not self.expansion.derived:
            return values, errors
        lines = [
            Line("constant", (), self.number(line.content, x))
            if line.operation == "constant"
            else line
            for line in self._lines
        ]
        value, error = propagated(lines, values, error_of)
        return np.array([value]), np.array([error])
