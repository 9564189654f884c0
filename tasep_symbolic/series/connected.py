"""The series of a connected correlation, put together from those of plain ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..algebra.operands import NOISE, Workspace
from ..model.connected import Sites, joint_cumulant, subsets
from ..model.expansion import Coefficients
from ..model.observables import Correlation, SiteDensity
from ..model.problem import Problem
from ..support.errors import LOST, warn_of_rounding
from . import arithmetic


@dataclass(frozen=True)
class _Truncated:
    """A row whose products stay at its own order."""

    row: arithmetic.Row

    def __sub__(self, other: "_Truncated") -> "_Truncated":
        return _Truncated(arithmetic.subtract(self.row, other.row))

    def __mul__(self, other: "_Truncated") -> "_Truncated":
        return _Truncated(arithmetic.multiply(self.row, other.row, len(self.row)))


def connected_series(
    problem: Problem, sites: Sites, form: str, solve: Callable[[Problem], Coefficients]
) -> Coefficients:
    """`solve` gives the series of a plain correlation or a density, in the same form."""
    whole, *parts = subsets(sites)
    observables = [SiteDensity(part[0]) if len(part) == 1 else Correlation(part) for part in parts]
    space = Workspace(
        [solve(replace(problem, observable=one)) for one in (Correlation(whole), *observables)]
    )
    series = dict(zip([whole, *parts], map(_Truncated, space.rows), strict=True))
    row = joint_cumulant(sites, series.__getitem__).row
    table = space.table(row, problem.variable, form, problem.limits)
    return _checked(table) if problem.floats else table


def _checked(table: Coefficients) -> Coefficients:
    """Floats without their noise, and a warning if the subtraction has left too few digits.

    Leading orders often cancel exactly, so those that end as noise are no cause for a warning
    while a later one has its digits.
    """
    pairs = list(zip(table.rows[0], table.rounding[0], strict=True))
    row = [value if abs(value) > NOISE * error else 0.0 for value, error in pairs]
    sound = [n for n, (value, error) in enumerate(pairs) if value and error <= LOST * abs(value)]
    for n, (value, _) in enumerate(pairs):
        if value and n not in sound and (row[n] or not sound):
            warn_of_rounding(n)
            break
    return table._replace(rows=[row])
