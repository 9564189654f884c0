"""An estimate as users get it: its members, and how it prints."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..printing.report import Column, Report, Reported, column, numbered, verdict
from ..support.pickles import stable_name

NOT_CHECKED = "not checked"


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Reported):
    """A number from a series, with a verdict on whether to trust it. `Series.estimate` makes one.

    It unpacks as ``value, error, reliable``. For a profile, the values and errors are arrays by
    site. For an array of points, each member has the points' axes first, and NaN stands for None.

    Attributes
    ----------
    value : float
        The series' own value, resummed.
    error : float
        A bound on its error: the distance from the check's value, plus four of that value's
        standard errors. It is infinite if there was no check.
    reliable : bool
        Whether that bound is below 1.5% of the value; for a profile, at every site.
    reason : str
        Why the value is not reliable, and what to do.
    checked : bool
        Whether there was a check. A value that needs none, as at 0, counts as checked.
    checked_by : str
        ``"exact"`` for the full steady state, ``"simulation"``, or empty.
    simulated, simulated_error : float or None
        The check's value and standard error, which hold also where the series fails. After an
        exact check they are the exact value, and an allowance of about 10⁻¹² for its rounding.
    spread : float or None
        How far the Padé approximants are from each other. It is no bound on the error.
    limiting_sites : tuple of int
        Up to three sites whose `sensitivity` is at least 0.05 and half the largest, α's
        included. There are none at light load, for a chain, or with added moves.
    capacity : float or None
        The mean field's largest current at any value of the variable, or of α if the variable
        is tied. It is None where the model has no mean field, and plays no part in the verdict.
    at : float
        The value of the variable.
    """

    value: Any
    error: Any
    reliable: Any
    reason: Any = ""
    capacity: Any = None
    limiting_sites: Any = ()
    simulated: Any = None
    simulated_error: Any = None
    at: Any = None
    # Stored estimates may lack the members from here on.
    checked: Any = None
    checked_by: Any = ""
    spread: Any = None
    _row_heading: str = "site"
    _quantity: str = "density"
    """What the rows of a profile hold."""
    _why_unchecked: str = ""

    def __post_init__(self) -> None:
        """Earlier releases checked only by simulation, and else gave the spread as the error."""
        if self.checked is not None:
            return
        means = np.reshape(np.array(self.simulated, float), (*np.shape(self.reliable), -1))
        simulated = ~np.isnan(means).all(axis=-1)
        checked, by = simulated | self.reliable, np.where(simulated, "simulation", "")
        if not np.ndim(self.reliable):
            checked, by = checked.item(), by.item()
        vars(self).update(checked=checked, checked_by=by)
        if not np.any(checked):
            vars(self).update(spread=self.error)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __iter__(self) -> Iterator[Any]:
        return iter((self.value, self.error, self.reliable))

    def __float__(self) -> float:
        return float(self.value)

    @property
    def _methods(self) -> list[str]:
        """How any of its points was checked."""
        return sorted(set(np.ravel(self.checked_by).tolist()) - {""})

    @property
    def _source(self) -> str:
        """What its `simulated` values are, in the legend of a plot."""
        return " or ".join(self._methods)

    def _report(self) -> Report:
        data = self._members("at", "value", "error", "reliable", "reason", "capacity")
        data |= self._members("limiting_sites", "simulated", "simulated_error")
        data |= self._members("checked", "checked_by", "spread")
        if np.ndim(self.at):
            title = f"Estimates ({self.reliable.sum()} of {self.at.size} reliable)"
            return Report(title, (), self._by_point(), data)
        word = _verdict(self.checked, self.reliable)
        remarks = [] if self.reliable else [self._why_unchecked or self.reason]
        if np.ndim(self.value):
            columns = [numbered(self._row_heading, len(self.value)), *self._numbers(self._quantity)]
            return Report(f"Estimated profile ({word})", remarks, columns, data)
        if self.checked_by == "exact":
            remarks.insert(0, f"exact {self.simulated:.6g}")
        elif self.simulated is not None:
            remarks.insert(0, f"simulated {self.simulated:.6g} ± {self.simulated_error:.2g}")
        error = f" ± {self.error:.2g}" if self.checked else ""
        return Report(f"{self.value:.6g}{error} ({word})", remarks, data=data)

    def _numbers(self, heading: str) -> list[Column]:
        columns = [Column("value", heading, np.ravel(self.value), ".6g")]
        if np.any(self.checked):
            columns.append(column("error", np.ravel(self.error), ".2g"))
        if methods := self._methods:
            name = " or ".join(methods).replace("simulation", "simulated")
            noise = None if methods == ["exact"] else "its error"
            columns += [
                Column("simulated", name, np.ravel(self.simulated), ".6g"),
                Column("simulated_error", noise, np.ravel(self.simulated_error), ".2g"),
            ]
        return columns

    def _by_point(self) -> list[Column]:
        """A row for each point, or for a profile a row for each site at each point."""
        rows = self.value.size // self.at.size
        columns = [column("at", np.repeat(self.at, rows), "g")]
        if self.value.ndim > self.at.ndim:
            numbers = np.tile(np.arange(1, rows + 1), self.at.size)
            columns.append(column(self._row_heading, numbers, "d"))
        words = list(map(_verdict, self.checked.flat, self.reliable.flat))
        verdicts = column("verdict", np.repeat(words, rows).tolist())
        return [*columns, *self._numbers("value"), verdicts]


def _verdict(checked: bool, reliable: bool) -> str:
    return verdict(reliable) if checked else NOT_CHECKED


def stacked(estimates: Sequence[Estimate], shape: tuple[int, ...]) -> Estimate:
    """The estimates of an array of points of this shape, as one."""
    first = estimates[0]

    def member(name: str, kind: type, row: tuple[int, ...] = ()) -> Any:
        cells: Any = np.empty((len(estimates), *row), kind)
        for i, one in enumerate(estimates):
            cells[i] = math.nan if getattr(one, name) is None else getattr(one, name)
        return cells.reshape(*shape, *row)

    by_row = "value", "error", "simulated", "simulated_error", "spread"
    return Estimate(
        **{name: member(name, float, np.shape(first.value)) for name in by_row},
        **{name: member(name, float) for name in ("capacity", "at")},
        **{name: member(name, bool) for name in ("reliable", "checked")},
        **{name: member(name, object) for name in ("reason", "limiting_sites", "checked_by")},
        _row_heading=first._row_heading,
        _quantity=first._quantity,
    )
