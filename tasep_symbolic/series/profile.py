"""Several series that are computed together, such as the density of every site."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import sympy

from ..model.expansion import Coefficients, Expansion
from ..model.rates import whole_number
from ..printing.series_latex import series_equations
from ..support.errors import InputError, warn
from ..support.pickles import stable_name
from .base import SeriesOrProfile
from .series import Series


@stable_name
class Profile(SeriesOrProfile):
    """One series for each site, as `profile` and `blocked` make them.

    The `average` of a list is a profile too, and has a row for each entry in place of each site.

    ``profile[i][n]`` is the n-th coefficient of site i + 1. A profile has the methods of `Series`
    that take no other series, and they give one result for each site. With float rates it is
    also a read-only NumPy array of shape (L, order + 1).

    At an array of points, ``profile(x)`` has the sites along its first axis, while
    ``profile.estimate(x).value`` has the points there.

    Examples
    --------
    >>> rho = ts.profile(ts.Tasep([2.0, 4.0, 5.0]), 2)
    >>> rho.shape, rho(0.1).round(4).tolist()
    ((3, 3), [0.0481, 0.024, 0.019])
    """

    @classmethod
    def _of(cls, expansion: Expansion) -> Any:
        if expansion.floats:
            rows = np.array(expansion.table.rows, dtype=float)
            rows.flags.writeable = False
            result: Profile = rows.view(_FloatProfile)
            expansion = replace(expansion, table=expansion.table._replace(rows=rows))
        else:
            result = object.__new__(Profile)
        result._expansion = expansion
        return result

    def _per_row(self, values: Any) -> Any:
        numeric = isinstance(values, np.ndarray) or isinstance(values[0], float | complex)
        return np.asarray(values) if numeric else list(values)

    @property
    def coefficients(self) -> Any:
        """The coefficients by site and power: an array of floats, or lists of expressions."""
        rows = self._expansion.table.rows
        return rows.copy() if self._expansion.floats else [list(row) for row in rows]

    def site(self, site: int) -> Series:
        """The series of one site.

        Parameters
        ----------
        site : int
            Counted from 1.

        Examples
        --------
        >>> ts.profile(ts.Tasep([2, 3]), 2).site(2).coefficients
        [0, 1/3, -1/6]
        """
        table, problem = self._expansion.table, self._expansion.problem
        assert problem is not None
        heading, rows = problem.row_heading, problem.rows
        if whole_number(site, f"a {heading}", rows[0]) not in rows:
            raise InputError(
                f"{heading} {site} is not in the profile, which has {len(rows)} {heading}s"
            )
        i = rows.index(site)
        rounding = None if table.rounding is None else table.rounding[i : i + 1]
        row = Coefficients(table.rows[i : i + 1], rounding)
        return Series._of(replace(self._expansion, table=row, problem=problem.row(rows[i])))

    def __len__(self) -> int:
        return len(self._expansion.table.rows)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._expansion.row_numbers[index]
        return self.site(chosen) if isinstance(chosen, int) else [self.site(i) for i in chosen]

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def _sympy_(self) -> Any:
        return sympy.ImmutableMatrix(self._at(self.variable))

    def _latex(self, printer: Any) -> str:
        return series_equations(self._expansion).math()


class _FloatProfile(Profile, np.ndarray):
    """A profile that is also an array. Whatever NumPy derives from it is a plain array."""

    __eq__: Any = np.ndarray.__eq__
    __hash__: ClassVar[Any] = None

    def __getattribute__(self, name: str) -> Any:
        if not name.startswith("_") and name != "view" and hasattr(np.ndarray, name):
            return getattr(np.asarray(self), name)
        return super().__getattribute__(name)

    def __array_finalize__(self, source: Any) -> None:
        if hasattr(source, "_expansion"):
            self._expansion = source._expansion

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if context and context[0] in (np.multiply, np.divide):
            problems = [one._expansion.problem for one in context[1] if isinstance(one, Profile)]
            if len({problem and problem.quantity for problem in problems}) > 1:
                warn(
                    "NumPy has combined two profiles coefficient by coefficient, not as series; "
                    "calculate with the series of their sites, such as a.site(3) / b.site(3)"
                )
        return array[()] if return_scalar else np.asarray(array)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        plain = [np.asarray(a) if isinstance(a, _FloatProfile) else a for a in args]
        return np.ndarray.__array_function__(self, function, types, tuple(plain), kwargs)

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __reduce_ex__(self, protocol: Any) -> Any:
        restore, (_, state) = self.__reduce__()
        return restore, (Profile, state)
