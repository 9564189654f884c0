"""The data of one or many truncated series: what methods make and formats print."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from .problem import Problem

Definitions = Sequence[tuple[sympy.Symbol, sympy.Expr]]


class Table(NamedTuple):
    """Coefficients by row and power. A profile has a row per site, anything else has one."""

    rows: Any
    definitions: Definitions = ()
    rounding: Any = None
    """For floats, the estimated absolute error of each coefficient."""

    @property
    def floats(self) -> bool:
        return isinstance(self.rows[0][0], float)


@dataclass(frozen=True, eq=False)
class Expansion:
    """A table with its meaning.

    `derived` says that calculus or arithmetic has made it something other than the observable
    of its `problem`; after arithmetic there is no problem at all.
    `min_sites` is set if the series holds for every lattice of at least that length.
    """

    table: Table
    variable: sympy.Symbol
    problem: Problem | None = None
    method: str = "recurrence"
    min_sites: int | None = None
    point: float | None = None
    """The value that the model gives the variable, if any."""
    derived: bool = False

    @property
    def order(self) -> int:
        return len(self.table.rows[0]) - 1

    @property
    def floats(self) -> bool:
        return self.table.floats

    @property
    def is_profile(self) -> bool:
        return self.problem is not None and self.problem.observable.kind == "profile"
