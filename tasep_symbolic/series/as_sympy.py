"""One series or formula as a polynomial: its coefficients by power, and how SymPy sees it."""

import operator
from collections.abc import Iterator
from typing import Any, Self

import sympy

from ..algebra.nested.expression import tree_size
from ..support.sympy_internals import is_called_by_sympy, is_converted_for_poly
from .base import Truncated

_MANY_TERMS, _LONG_NUMERATOR, _MANY_LEAVES = 20, 100, 200
"""`Poly` is slow on more partial fractions, terms in one fraction, or leaves of a nested form."""


class AsPolynomial(Truncated):
    """What a `Series` and a formula can both do, the hooks by which SymPy reads them included."""

    coefficients: Any
    __mul__: Any
    __pow__: Any
    # SymPy and NumPy leave mixed arithmetic to this class.
    _op_priority = 100.0
    __array_ufunc__ = None

    def _require_lattice(self, purpose: str) -> None:
        """Refuse a `purpose` if this is a formula."""

    def __neg__(self) -> Self:
        return self * -1

    def sqrt(self) -> Self:
        """The square root, as a series. Any other power is ``series ** Rational(p, q)``.

        The series must start at an even power, with a coefficient that is not negative.

        Examples
        --------
        >>> J = ts.current(ts.Tasep([2, 3, 5]), 3)
        >>> (J / J.variable).sqrt().coefficients
        [1, -1/4, 11/288]
        """
        return self**sympy.S.Half

    def __getitem__(self, power: int | slice) -> Any:
        if not isinstance(power, slice):
            self._check_power(operator.index(power))
        return self.coefficients[power]

    def __len__(self) -> int:
        return self.order + 1

    def __iter__(self) -> Iterator[Any]:
        if is_called_by_sympy():
            raise TypeError("a series is not a list to SymPy: pass sympify(J) or J.coefficients")
        return iter(self.coefficients)

    def __getattr__(self, name: str) -> Any:
        """Answer SymPy's questions, such as ``is_Relational``, as the polynomial would."""
        if name.startswith("is_") and hasattr(sympy.Expr, name):
            return getattr(self._sympy_(), name)
        raise AttributeError(f"'Series' object has no attribute {name!r}")

    def _sympy_(self) -> sympy.Expr:
        if is_converted_for_poly() and self._is_long():
            return sympy.Poly(self.coefficients[::-1], self.variable, domain="EX")
        return sympy.S(self._at(self.variable))

    def _is_long(self) -> bool:
        values = [sympy.S(value) for value in self.coefficients]
        factors = [factor for value in values for factor in sympy.Mul.make_args(value)]
        return (
            any(len(value.args) > _MANY_TERMS for value in values)
            or any(len(factor.args) > _LONG_NUMERATOR for factor in factors)
            or tree_size(values) > _MANY_LEAVES
        )

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self._sympy_())
