"""How SymPy sees a series: as its polynomial."""

from collections.abc import Iterator
from typing import Any

import sympy

from ..algebra.nested.expression import tree_size
from ..printing.series_latex import series_inline
from ..support.sympy_internals import is_called_by_sympy, is_converted_for_poly
from .base import Expanded

_MANY_TERMS, _LONG_NUMERATOR, _MANY_LEAVES = 20, 100, 200
"""`Poly` is slow on more partial fractions, terms in one fraction, or leaves of a nested form."""


class AsPolynomial(Expanded):
    """The hooks through which SymPy reads one series."""

    coefficients: Any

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

    def _latex(self, printer: Any) -> str:
        return series_inline(self._expansion)
