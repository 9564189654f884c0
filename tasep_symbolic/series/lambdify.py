"""A series at numbers: its polynomial on arrays, and the function that `lambdify` gives."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from ..model.expansion import Expansion
from ..model.symbols import by_meaning, listed, meaning_of
from ..support.errors import InputError
from ..support.pickles import stable_name
from . import storage, substitution
from .rate_names import note_strangers


def _array(values: Any) -> Any:
    """The values as an array of real or complex doubles."""
    array = np.asarray(values)
    if array.dtype == object:
        array = array.astype(complex if any(complex(v).imag for v in array.flat) else float)
    return array.astype(complex if np.iscomplexobj(array) else float)


def _like(given: Iterable[Any], values: Any) -> Any:
    """The values with the index of a pandas column among those given, if there is one."""
    for column in given:
        if hasattr(column, "iloc") and column.shape == np.shape(values):
            labels = {"columns": column.columns} if column.ndim == 2 else {}
            return type(column)(values, index=column.index, **labels)
    return values


def at_numbers(expansion: Expansion, x: Any) -> Any:
    """The value of a series or a profile with float coefficients, at a number or an array."""
    values = np.polynomial.polynomial.polyval(_array(x), np.array(expansion.table.rows).T)
    if expansion.is_profile:
        return values
    return values[0].item() if np.isscalar(x) else _like([x], values[0])


@stable_name
class Function:
    """A truncated series as a function over NumPy arrays, which `Series.lambdify` returns.

    Its arguments, by position or by name, broadcast against each other. It can be pickled.

    Examples
    --------
    >>> J = ts.current(order=2).lambdify()
    >>> J([0.1, 0.2], omega_1=2).round(3).tolist()
    [0.095, 0.18]
    """

    def __init__(
        self, expansion: Expansion, symbols: Sequence[Any], arguments: Iterable[Any] | None
    ) -> None:
        from ..algebra.nested.compilation import Compiled

        self._needed = by_meaning(symbols)
        arguments = symbols if arguments is None else list(arguments)
        self._names = [meaning_of(argument) for argument in arguments]
        if missing := [symbol for name, symbol in self._needed.items() if name not in self._names]:
            raise InputError(f"the arguments must include {listed(missing)}")
        self._compiled = Compiled(expansion.table.rows, symbols)
        self._expansion, self._seen = expansion, set(self._names)
        self.__name__ = "series"
        self.__doc__ = f"The truncated series as a function of {', '.join(self._names)}."

    def __getstate__(self) -> dict[str, Any]:
        series = storage.state(self._expansion)
        return {"series": series, "_needed": self._needed, "_names": self._names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        series = state.get("series") or storage.state_of_record(state["_expansion"])
        symbols = list(state["_needed"].values())
        Function.__init__(self, storage.restored(series), symbols, state["_names"])

    def _values(self, points: Any) -> Any:
        """The values at rows of points. A nested form may divide by a move's rate that is zero."""
        output, symbols = self._compiled(points), list(self._needed.values())
        failed = np.flatnonzero(~np.isfinite(output).all(axis=1))
        zeros = points[failed] == 0
        zeros[:, 0] = False
        for pattern in filter(any, np.unique(zeros, axis=0) if len(failed) else ()):
            with suppress(InputError):
                values = dict.fromkeys(compress(symbols, pattern), 0)
                without, _ = substitution.substituted(self._expansion, values)
                same = failed[(zeros == pattern).all(axis=1)]
                output[same] = type(self._compiled)(without.table.rows, symbols)(points[same])
        return output

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        given = dict(zip(self._names, values, strict=False))
        given |= {meaning_of(name): value for name, value in named.items()}
        if len(given) < len(values) + len(named) or self._needed.keys() - given:
            raise TypeError(f"expected one value each for {', '.join(self._names)}")
        if not self._seen.issuperset(given):
            note_strangers(self._expansion, given.keys() - self._seen, "it is not used")
            self._seen.update(given)
        points = np.stack(np.broadcast_arrays(*(_array(given[name]) for name in self._needed)), -1)
        output = self._values(points.reshape(-1, len(self._needed)))
        rows = output.T.reshape(output.shape[1], *points.shape[:-1])
        return rows if self._expansion.is_profile else _like(given.values(), rows[0])
