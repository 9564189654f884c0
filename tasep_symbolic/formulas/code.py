"""A formula as an expression for Mathematica."""

import sympy
from sympy.printing.mathematica import MCodePrinter

from ..printing.code import CodeNames, mathematica_name
from .formula import Formula
from .sums import OMEGA


class _Printer(MCodePrinter):  # type: ignore[misc]
    def __init__(self, formula: Formula) -> None:
        super().__init__()
        first = [OMEGA.label, formula.variable, *sorted(formula.positions, key=str)]
        # L is one of the few capitals that Mathematica leaves free.
        self.names = CodeNames(lambda name: name if name == "L" else mathematica_name(name), first)

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self.names(symbol)

    _print_Dummy = _print_Symbol

    def _print_Indexed(self, rate: sympy.Indexed) -> str:
        return f"{self.names(rate.base.label)}[{', '.join(map(self._print, rate.indices))}]"


def mathematica(formula: Formula) -> str:
    """The polynomial, which is undefined for a site or an L outside its range."""
    show = _Printer(formula).doprint
    terms = [show(value * formula.variable**n) for n, value in enumerate(formula.row) if value != 0]
    polynomial = " + ".join(terms).replace(" + -", " - ") or "0"
    used = set(formula.symbols)
    conditions = [c for c in formula.conditions if c.free_symbols <= used]
    if not conditions:
        return polynomial
    where = " && ".join(f"{show(c.lhs)} {c.rel_op} {show(c.rhs)}" for c in conditions)
    return f"ConditionalExpression[{polynomial}, {where}]"
