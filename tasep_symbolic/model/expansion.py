"""The data of one or many truncated series: what methods make and printers show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from .chain_problem import ChainProblem
from .problem import Problem
from .recipe import Recipe
from .substitution import Condition, LatticeRates


class Coefficients(NamedTuple):
    """Floats or SymPy expressions by row and power. A profile has several rows, all else one."""

    rows: Any
    rounding: Any = None
    """For floats, the estimated absolute error of each coefficient."""

    @property
    def floats(self) -> bool:
        return isinstance(self.rows[0][0], float)


@dataclass(frozen=True, eq=False)
class Expansion:
    """Coefficients with their meaning.

    `derived` says that calculus or arithmetic has made it something other than the observable
    of its `problem`; after arithmetic there is no problem at all.
    `min_sites` is set if the series holds for every lattice of at least that length.
    """

    table: Coefficients
    variable: sympy.Symbol
    problem: Problem | ChainProblem | None = None
    method: str = "recurrence"
    min_sites: int | None = None
    point: float | None = None
    """The value that the model gives the variable, if any."""
    derived: bool = False
    derivatives: tuple[sympy.Symbol, ...] = ()
    """The symbols that it has been differentiated by, in turn."""
    related: frozenset[str] = frozenset()
    """The names of its models' symbols that neither `problem` nor the coefficients need hold."""
    conditions: tuple[Condition, ...] = ()
    """What the values of its symbols must meet, besides giving `problem` valid rates."""
    lattices: tuple[LatticeRates, ...] = ()
    """Those that it was made from, which a `lattice_problem` would state itself."""
    knows_lattices: bool = True
    """False if it comes from a pickle of a format that did not keep them all."""
    recipe: Recipe | None = None
    """How it was calculated by arithmetic, if an estimate can check the result by that."""
    unchecked: str = ""
    """Why its arithmetic has left no `recipe`."""

    @property
    def order(self) -> int:
        return len(self.table.rows[0]) - 1

    @property
    def floats(self) -> bool:
        return self.table.floats

    @property
    def is_profile(self) -> bool:
        return self.problem is not None and self.problem.row_heading is not None

    @property
    def row_heading(self) -> str:
        """What tells the rows of a profile apart, such as "site"."""
        return (self.problem and self.problem.row_heading) or ""

    @property
    def row_numbers(self) -> Sequence[int]:
        return self.problem.rows if self.problem else (1,)

    @property
    def lattice_problem(self) -> Problem | None:
        """Its problem, unless that is a chain's."""
        return self.problem if isinstance(self.problem, Problem) else None
