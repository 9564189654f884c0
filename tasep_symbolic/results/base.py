"""What a series and a profile have in common."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import sympy

from ..algebra import definitions
from ..core.expansion import Expansion, Table
from ..core.limits import DEFAULT_LIMITS, Limits
from ..core.model import substitute, substitution
from ..core.names import name_key
from ..core.rates import is_symbolic, listed, symbols_of, to_rate, to_value, whole_number
from ..errors import InputError, warn
from ..printing.series_latex import series_equations
from ..printing.series_text import series_text
from . import storage

if TYPE_CHECKING:
    from ..numerics.estimates import Estimate


class Expanded:
    """One or many truncated series in one variable. Instances are immutable."""

    _expansion: Expansion

    @classmethod
    def _of(cls, expansion: Expansion) -> Any:
        result = object.__new__(cls)
        result._expansion = expansion
        return result

    def _per_row(self, values: Any) -> Any:
        """The user's view of something that there is one of for each row."""
        raise NotImplementedError

    def _derived(self, table: Table) -> Self:
        """Other coefficients in the same variable, which are no longer the model's observable."""
        return self._of(replace(self._expansion, table=table, derived=True))

    @property
    def order(self) -> int:
        """The highest power kept."""
        return self._expansion.order

    @property
    def variable(self) -> sympy.Symbol:
        """The symbol whose powers are taken."""
        return self._expansion.variable

    @property
    def definitions(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        """The nested form's intermediates in order of evaluation, as `sympy.cse` lists them."""
        return list(self._expansion.table.definitions)

    @property
    def min_sites(self) -> int | None:
        """For a series made without a model, the least L for which it holds."""
        return self._expansion.min_sites

    @property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that the coefficients depend on, in the order of their names."""
        return tuple(sorted(definitions.free_symbols(self._expansion.table), key=name_key))

    def __call__(self, x: Any) -> Any:
        """The truncated polynomial at a number, an array or an expression. See `estimate` too."""
        import numpy as np

        if isinstance(x, np.ndarray | list | tuple):
            x = np.asarray(x, dtype=float)
        elif not isinstance(x := to_value(x), float) or self.symbols:
            return self._at(x, DEFAULT_LIMITS)
        rows = np.array(self._in_floats("an array of values").table.rows)
        values = np.polynomial.polynomial.polyval(x, rows.T)
        return self._per_row(values.tolist() if isinstance(x, float) else values)

    def _at(self, x: Any, limits: Limits) -> Any:
        rows = definitions.inlined(self._expansion.table, limits)
        sums = [
            sympy.Add(*(value * x**n for n, value in enumerate(row) if value != 0)) for row in rows
        ]
        if (isinstance(x, float) or self._expansion.floats) and not symbols_of(sums):
            sums = [float(value) for value in sums]
        return self._per_row(sums)

    def to_sympy(self, *, limits: Limits = DEFAULT_LIMITS) -> Any:
        """The truncated polynomial, with no O() term and no intermediates."""
        return self._at(self.variable, limits)

    def _in_floats(self, purpose: str) -> Expansion:
        if symbols := self.symbols:
            raise InputError(f"{purpose} needs numeric rates: give {listed(symbols)} a value")
        return replace(self._expansion, table=definitions.evaluated(self._expansion.table))

    def subs(self, values: Any, new: Any = None) -> Any:
        """Give symbols values: ``subs({"omega_1": 2})`` or ``subs("omega_1", 2)``.

        All replacements are made at once. The result is a series, unless the variable is
        among the symbols: then it is the value of the truncated polynomial.
        """
        expansion, problem = self._expansion, self._expansion.problem
        given: Mapping[Any, Any] = dict(values) if new is None else {values: new}
        own = set(self.symbols)
        known = own | symbols_of(problem.rates if problem else ()) | {self.variable}
        mapping = substitution(given, known)
        if given and not mapping and problem and expansion.min_sites is None:
            warn(f"the model has no symbol {', '.join(map(str, given))}, so nothing was replaced")
        point = mapping.pop(self.variable, None)
        if self.variable in symbols_of(mapping.values()):
            raise InputError(
                f"a rate cannot be tied to {self.variable} after the expansion; "
                "tie it in the model, and use the method matrix-tree"
            )
        if problem:
            rates = [substitute(rate, mapping) for rate in problem.rates]
            checked = [to_rate(rate, problem.lattice.bond_name(b)) for b, rate in enumerate(rates)]
            problem = replace(problem, rates=tuple(checked))
        result = self._of(
            replace(expansion, table=_substituted(expansion.table, mapping, own), problem=problem)
        )
        return result if point is None else result(point)

    def diff(self, symbol: Any, times: int = 1) -> Self:
        """The derivative with respect to a rate's symbol or the variable, which may be named."""
        problem, table = self._expansion.problem, self._expansion.table
        known = {*self.symbols, self.variable} | symbols_of(problem.rates if problem else ())
        name = symbol if isinstance(symbol, str) else getattr(symbol, "name", None)
        found = next((s for s in known if s.name == name), None)
        if found is None:
            if not isinstance(symbol, sympy.Symbol) and self.min_sites is None:
                raise InputError(f"the series has no symbol {symbol}; give that rate a name first")
            found = sympy.Dummy()
        for _ in range(whole_number(times, "the number of derivatives", 0)):
            if found != self.variable:
                table = definitions.differentiated(table, found)
            elif len(table.rows[0]) == 1:
                raise InputError("no order of this derivative is known")
            else:
                rows = [[n * value for n, value in enumerate(row)][1:] for row in table.rows]
                table = definitions.tidy(rows, table.definitions)
        return self._derived(table)

    def lambdify(self, arguments: Iterable[Any] | None = None) -> Callable[..., Any]:
        """Compile the truncated polynomial into a function over NumPy arrays.

        Its arguments, by position or by name, are the variable and then `symbols`, unless
        `arguments` lists them. They broadcast against each other. By name, rates that the
        series does not depend on may be given too.
        """
        import numpy as np

        from ..algebra.compilation import Compiled

        needed = {symbol.name: symbol for symbol in (self.variable, *self.symbols)}
        names = list(needed) if arguments is None else [getattr(a, "name", a) for a in arguments]
        if missing := [symbol for name, symbol in needed.items() if name not in names]:
            raise InputError(f"the arguments must include {listed(missing)}")
        function = Compiled(self._expansion.table, list(needed.values()))

        def evaluate(*values: Any, **named: Any) -> Any:
            given = dict(zip(names, values, strict=False))
            if (
                len(values) > len(names)
                or given.keys() & named
                or needed.keys() - given - named.keys()
            ):
                raise TypeError(f"expected one value each for {', '.join(names)}")
            given |= named
            inputs = np.stack(
                np.broadcast_arrays(*(given[name] for name in needed)), -1, dtype=float
            )
            output = function(inputs.reshape(-1, len(needed)))
            return self._per_row(output.T.reshape(output.shape[1], *inputs.shape[:-1]))

        evaluate.__doc__ = f"The truncated series as a function of {', '.join(names)}."
        return evaluate

    def estimate(
        self, x: Any = None, *, seed: int = 0, limits: Limits = DEFAULT_LIMITS
    ) -> "Estimate":
        """The resummed value at `x`, its error, and whether to trust it.

        `x` defaults to the value that the model gives the variable.
        """
        from ..numerics.estimates import estimate

        expansion = self._in_floats("an estimate")
        if x is None and self._expansion.point is None:
            raise InputError(f"an estimate needs a value of {self.variable}")
        return estimate(expansion, expansion.point if x is None else x, seed=seed, limits=limits)

    def latex(
        self, power: int | None = None, *, standalone: bool = False, two_column: bool = False
    ) -> str:
        """Display equations for a paper: the series, or only its coefficient of one `power`.

        Lines are broken to fit one column of a page, or with `two_column` one of two. They
        need amsmath. `standalone` gives a whole document.
        """
        if power is not None:
            self._check_power(power)
        return series_equations(self._expansion, power, two_column).for_paper(standalone)

    def _check_power(self, power: int) -> None:
        if not 0 <= power <= self.order:
            raise IndexError(f"the series holds the powers 0 to {self.order}, not {power}")

    def __eq__(self, other: object) -> bool:
        """Whether the two are written alike, as for SymPy's expressions."""
        if not isinstance(other, Expanded) or type(other) is not type(self):
            return NotImplemented
        return self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[Any, ...]:
        table = self._expansion.table
        rows = [map(float, row) for row in table.rows] if table.floats else table.rows
        return self.variable, tuple(map(tuple, rows)), tuple(table.definitions)

    def _repr_latex_(self) -> str | None:
        return series_equations(self._expansion, notebook=True).for_notebook()

    def __str__(self) -> str:
        return series_text(self._expansion)

    def __repr__(self) -> str:
        return series_text(self._expansion, short=True)

    def __reduce__(self) -> Any:
        return storage.restore, (type(self), storage.state(self._expansion))


def _substituted(table: Table, mapping: dict[Any, Any], symbols: set[sympy.Symbol]) -> Table:
    """Decimals give floats if they leave no symbol, and are exact otherwise."""
    used = {symbol: value for symbol, value in mapping.items() if symbol in symbols}
    if not used:
        return table
    floats = len(used) == len(symbols) and not any(map(is_symbolic, used.values()))
    floats = floats and any(isinstance(value, float) for value in used.values())
    # The terms of an expanded form cancel heavily, so it is evaluated exactly and then rounded.
    if not (floats and table.definitions):
        used = {symbol: to_value(value, exact=True) for symbol, value in used.items()}
    table = definitions.replaced(table, used)
    return definitions.evaluated(table) if floats else table
