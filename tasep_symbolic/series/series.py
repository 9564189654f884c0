"""A truncated power series."""

import numbers
from abc import ABCMeta
from collections.abc import Sequence
from typing import Any

import sympy

from ..algebra.conditions import divisors_in
from ..algebra.operands import Workspace
from ..estimates.recording import recorded
from ..model.expansion import Coefficients, Expansion
from ..model.rates import to_value
from ..model.recipe import Operation
from ..model.symbols import SYMBOL, by_meaning, meaning_of, symbols_of, unified
from ..printing.series_latex import series_inline
from ..support.errors import InputError, quoted
from ..support.pickles import stable_name
from . import arithmetic, elementary_functions, substitution
from .base import SeriesOrFormula, SeriesOrProfile
from .rate_names import in_own_symbols


@stable_name
class Series(SeriesOrFormula, SeriesOrProfile, metaclass=ABCMeta):
    """A power series that knows its order. `current`, `density` and the like make one.

    ``J[n]`` is the coefficient of the n-th power: a float or a SymPy expression. Past the
    order it raises IndexError. ``J(x)`` is the truncated polynomial at a number, an array or an
    expression; `estimate` gives a better number, with a verdict.

    The operators ``+ - * / **`` take series, numbers and expressions. They, and methods such as
    `log` and `compose`, keep exactly the orders that are determined. SymPy's own functions see
    only the polynomial, and so know nothing of the order.

    To NumPy, a series is its coefficients in ascending order. So the mean of two series is
    ``(A + B) / 2``, and ``np.mean([A, B])`` needs ``axis=0``.

    Examples
    --------
    >>> J = ts.current(order=3)
    >>> J[2]
    -1/omega_1
    >>> J.subs({"omega_1": 2, "omega_2": 3}).coefficients
    [0, 1, -1/2, 5/36]
    >>> (J * J).order
    4
    """

    def _per_row(self, values: Any) -> Any:
        return values[0]

    @property
    def coefficients(self) -> list[Any]:
        """The list of the coefficients, indexed by power."""
        row = self._expansion.table.rows[0]
        return [float(value) for value in row] if self._expansion.floats else list(row)

    def __call__(self, x: Any) -> Any:
        """The truncated polynomial at x; or for another series, the two composed."""
        return self.compose(x) if isinstance(x, Series) else super().__call__(x)

    def _latex(self, printer: Any) -> str:
        return series_inline(self._expansion)

    def _apply(self, name: Operation, other: Any, swap: bool = False) -> Any:
        operation: arithmetic.Operation = getattr(arithmetic, name)
        # A formula counts as a Series, but does the arithmetic itself.
        if isinstance(other, Series) and isinstance(other, SeriesOrProfile):
            if meaning_of(other.variable) != meaning_of(self.variable):
                raise InputError(f"cannot combine series in {self.variable} and {other.variable}")
            sources, tables = self._beside(other)
            space = Workspace(tables)
            mine, theirs = space.rows
            row = operation(theirs, mine) if swap else operation(mine, theirs)
            result = substitution.calculated(space, row, sources, self.variable)
            return Series._of(recorded(result, name, sources[::-1] if swap else sources))
        if not isinstance(other, numbers.Real | sympy.Expr):
            return NotImplemented
        value = in_own_symbols(self._expansion, to_value(other))
        # An exact operand is known to all orders; enough of them never limit the result.
        parts = arithmetic.as_fraction(value, self.variable, 2 * len(self))
        space = Workspace([self._expansion.table, *(Coefficients([part]) for part in parts)])
        space.conditions += divisors_in(value, self.variable)
        mine, top, bottom = space.rows
        if name == "multiply" and arithmetic.valuation(top) == len(top):
            row = list(top[: len(mine)])
        elif name == "multiply":
            row = arithmetic.divide(operation(mine, top), bottom)
        elif name == "divide" and not swap:
            row = operation(arithmetic.multiply(mine, bottom), top)
        else:
            theirs = arithmetic.divide(top, bottom)
            row = operation(theirs, mine) if swap else operation(mine, theirs)
        operands = [value, self._expansion] if swap else [self._expansion, value]
        return self._result(space, row, name, operands)

    def _beside(self, other: "Series") -> tuple[list[Expansion], list[Coefficients]]:
        """This series and another, and their tables with one symbol for each rate."""
        mine = substitution.on_lattice_of(other._expansion, self._expansion)
        theirs = substitution.on_lattice_of(self._expansion, other._expansion)
        row = unified(Series._of(theirs).coefficients, Series._of(mine).free_symbols)
        return [mine, theirs], [mine.table, theirs.table._replace(rows=[row])]

    def _result(
        self, space: Workspace, row: arithmetic.Row, name: Operation, operands: Sequence[Any]
    ) -> "Series":
        """The result of an operation on this series and perhaps a constant."""
        result = substitution.calculated(space, row, [self._expansion], self.variable)
        return Series._of(recorded(result, name, operands))

    def __add__(self, other: Any) -> "Series":
        return self._apply("add", other)

    def __sub__(self, other: Any) -> "Series":
        return self._apply("subtract", other)

    def __rsub__(self, other: Any) -> "Series":
        return self._apply("subtract", other, swap=True)

    def __mul__(self, other: Any) -> "Series":
        return self._apply("multiply", other)

    def __truediv__(self, other: Any) -> "Series":
        return self._apply("divide", other)

    def __rtruediv__(self, other: Any) -> "Series":
        return self._apply("divide", other, swap=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: Any) -> "Series":
        if not isinstance(exponent, numbers.Real | sympy.Expr):
            return NotImplemented
        given = int(exponent) if isinstance(exponent, numbers.Integral) else exponent
        exact = in_own_symbols(self._expansion, to_value(given, exact=True))
        if exact.has(self.variable):
            raise InputError(f"the exponent may not hold {self.variable}; use log and exp")
        space = Workspace([self._expansion.table], [exact if exact.is_Integer else to_value(given)])
        if exact.is_Integer:
            row = elementary_functions.whole_power(space.rows[0], int(exact))
        else:
            row = elementary_functions.power(space.rows[0], exact, self.variable.name)
        return self._result(space, row, "power", [self._expansion, exact])

    def log(self) -> "Series":
        """The natural logarithm, as a series of the same order.

        The series needs a constant term that is not negative. J has none, so take the
        logarithm of J/α.

        Examples
        --------
        >>> J = ts.current(ts.Tasep([2, 3, 5]), 4)
        >>> (J / J.variable).log().coefficients
        [0, -1/2, 1/72, 6553/189000]
        """
        space = Workspace([self._expansion.table])
        row = elementary_functions.log(space.rows[0], self.variable.name)
        return self._result(space, row, "log", [self._expansion])

    def exp(self) -> "Series":
        """The exponential, as a series of the same order.

        Examples
        --------
        >>> ts.current(order=2).exp().coefficients
        [1, 1, 1/2 - 1/omega_1]
        """
        space = Workspace([self._expansion.table])
        row = elementary_functions.exp(space.rows[0])
        return self._result(space, row, "exp", [self._expansion])

    def compose(self, inner: Any) -> "Series":
        """This series with another one in place of its variable.

        Parameters
        ----------
        inner : Series, str or sympy.Expr
            A series with no constant term, whose variable becomes that of the result. Or a
            rational function that vanishes at 0, of the variable or of one new symbol.

        Returns
        -------
        Series
            It keeps the orders that both series determine.

        Examples
        --------
        The current as a function of the mean density:

        >>> model = ts.Tasep([2, 3, 5])
        >>> J, rho = ts.current(model, 2), ts.density(model, 2)
        >>> J.compose(rho.reverse("rho"))
        Series in powers of ρ
          ρ¹  90/31
          ρ²  -240840/208537
        """
        if isinstance(inner, Series):
            inner._require_lattice("this")
            variable, (sources, tables) = inner.variable, self._beside(inner)
        else:
            value = in_own_symbols(self._expansion, to_value(inner))
            variable = self._variable_of(value)
            degree = sum(map(len, arithmetic.as_fraction(value, variable, 0)))
            parts = arithmetic.as_fraction(value, variable, degree * len(self))
            sources = [self._expansion]
            tables = [self._expansion.table, *(Coefficients([part]) for part in parts)]
        (variable,) = unified([variable], self.free_symbols)
        self._require_unused(variable)
        space = Workspace(tables)
        outer, *rows = space.rows
        replacement = rows[0] if len(rows) == 1 else arithmetic.divide(*rows)
        row = elementary_functions.compose(outer, replacement, self.variable.name)
        return Series._of(substitution.calculated(space, row, sources, variable))

    def _variable_of(self, value: Any) -> sympy.Symbol:
        """The symbol that an expression given to `compose` is a function of."""
        symbols = symbols_of([value])
        if self.variable in symbols:
            return self.variable
        if len(new := symbols - set(self.symbols)) != 1:
            raise InputError(
                f"compose takes a series, or an expression in {self.variable} or in one new symbol"
            )
        return new.pop()

    def reverse(self, variable: Any = None) -> "Series":
        """The inverse function: the old variable in powers of this series' value.

        The series must have no constant term, and a term of first order.

        Parameters
        ----------
        variable : str or sympy.Symbol, optional
            The name of the new variable. By default it keeps the old one's.

        Returns
        -------
        Series
            Of the same order.

        Examples
        --------
        The entry rate that gives the current j:

        >>> ts.current(order=3).reverse("j")
        Series in powers of j
          j¹  1
          j²  1/ω₁
          j³  1/ω₁² + 1/ω₂²
        """
        new = self.variable if variable is None else to_value(variable)
        if not isinstance(new, SYMBOL):
            raise InputError(f"the new variable must be a name or a symbol, not {quoted(variable)}")
        self._require_unused(new)
        space = Workspace([self._expansion.table])
        row = elementary_functions.reverse(space.rows[0], self.variable.name)
        return Series._of(substitution.calculated(space, row, [self._expansion], new))

    def _require_unused(self, variable: sympy.Symbol) -> None:
        if meaning_of(variable) in by_meaning(self.symbols):
            raise InputError(f"{variable} cannot be the variable: the coefficients depend on it")
