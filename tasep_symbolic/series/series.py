"""A truncated power series."""

import numbers
import operator
from typing import Any

import sympy

from ..algebra.tables import tidy
from ..model.expansion import Expansion
from ..model.rates import to_value
from ..model.symbols import meaning_of, unified
from ..support.errors import InputError
from ..support.pickles import stable_name
from . import arithmetic
from .arguments import known_names
from .as_sympy import AsPolynomial


@stable_name
class Series(AsPolynomial):
    """A power series that knows its order. `current`, `density` and the like make one.

    ``J[n]`` is the coefficient of the n-th power: a float or a SymPy expression. Past the
    order it raises IndexError. Sums, products, quotients and whole powers of series, numbers
    and expressions keep exactly the orders that are determined. To SymPy, a series is its
    polynomial.

    Examples
    --------
    >>> import tasep_symbolic as ts
    >>> J = ts.current(order=3)
    >>> J[2]
    -1/omega_1
    >>> J.subs({"omega_1": 2, "omega_2": 3}).coefficients
    [0, 1, -1/2, 5/36]
    >>> (J * J).order
    4
    """

    # SymPy and NumPy leave mixed arithmetic to this class.
    _op_priority = 100.0
    __array_ufunc__ = None

    def _per_row(self, values: Any) -> Any:
        return values[0]

    @property
    def coefficients(self) -> list[Any]:
        """The coefficients, indexed by power."""
        row = self._expansion.table.rows[0]
        return [float(value) for value in row] if self._expansion.floats else list(row)

    def __getitem__(self, power: int | slice) -> Any:
        if not isinstance(power, slice):
            self._check_power(operator.index(power))
        return self.coefficients[power]

    def __len__(self) -> int:
        return self.order + 1

    def _apply(self, operation: arithmetic.Operation, other: Any, swap: bool = False) -> Any:
        mine, related = self.coefficients, known_names(self._expansion)
        if isinstance(other, Series):
            if meaning_of(other.variable) != meaning_of(self.variable):
                raise InputError(f"cannot combine series in {self.variable} and {other.variable}")
            theirs, related = (
                self._in_own_symbols(other.coefficients),
                related | known_names(other._expansion),
            )
        elif isinstance(other, numbers.Real | sympy.Expr):
            (value,) = self._in_own_symbols([to_value(other)])
            # An exact operand is known to all orders; enough of them never limit the result.
            top, bottom = arithmetic.as_fraction(value, self.variable, 2 * len(self))
            if not any(value != 0 for value in top) and operation is arithmetic.multiply:
                return self._with([value * 0 for value in mine], related)
            if operation is arithmetic.multiply and bottom[0] == 0:
                return self._with(arithmetic.divide(operation(mine, top), bottom), related)
            theirs = arithmetic.divide(top, bottom)
        else:
            return NotImplemented
        return self._with(operation(theirs, mine) if swap else operation(mine, theirs), related)

    def _in_own_symbols(self, values: list[Any]) -> list[Any]:
        return unified(values, [self.variable, *self.symbols])

    def _with(self, row: list[Any], related: frozenset[str]) -> "Series":
        table = tidy([row], self.variable)
        return self._of(Expansion(table, self.variable, derived=True, related=related))

    def __add__(self, other: Any) -> "Series":
        return self._apply(arithmetic.add, other)

    def __sub__(self, other: Any) -> "Series":
        return self._apply(arithmetic.subtract, other)

    def __rsub__(self, other: Any) -> "Series":
        return self._apply(arithmetic.subtract, other, swap=True)

    def __mul__(self, other: Any) -> "Series":
        return self._apply(arithmetic.multiply, other)

    def __truediv__(self, other: Any) -> "Series":
        return self._apply(arithmetic.divide, other)

    def __rtruediv__(self, other: Any) -> "Series":
        return self._apply(arithmetic.divide, other, swap=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Series":
        return self * -1

    def __pow__(self, exponent: int) -> "Series":
        if not isinstance(exponent, numbers.Integral):
            return NotImplemented
        if exponent < 0:
            return 1 / self**-exponent
        result = self if exponent else self * 0 + 1
        for _ in range(exponent - 1):
            result *= self
        return result
