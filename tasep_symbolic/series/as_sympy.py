"""How SymPy sees a series: as its polynomial."""

import sys
from collections.abc import Iterator
from typing import Any

import sympy

from ..printing.series_latex import series_inline
from .base import Expanded

_MANY_TERMS = 20


class AsPolynomial(Expanded):
    """The hooks through which SymPy reads one series."""

    coefficients: Any

    def __iter__(self) -> Iterator[Any]:
        # Some of SymPy, such as `cse`, loops over its argument without asking `_iterable`.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("sympy."):
            raise TypeError("a series is not a list to SymPy: pass sympify(J) or J.coefficients")
        return iter(self.coefficients)

    def __getattr__(self, name: str) -> Any:
        """SymPy's questions, such as ``is_Relational``, are for the polynomial."""
        if name.startswith("is_") and hasattr(sympy.Expr, name):
            return getattr(self._sympy_(), name)
        raise AttributeError(f"'Series' object has no attribute {name!r}")

    def _sympy_(self) -> sympy.Expr:
        # Poly would take minutes to bring a long closed form over one denominator.
        is_for_poly = sys._getframe(2).f_code.co_qualname == "Poly.__new__"
        if is_for_poly and any(
            len(getattr(c, "args", ())) > _MANY_TERMS for c in self.coefficients
        ):
            return sympy.Poly(self.coefficients[::-1], self.variable, domain="EX")
        return sympy.S(self._at(self.variable))

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self._sympy_())

    def _latex(self, printer: Any) -> str:
        return series_inline(self._expansion)
