"""The hooks through which SymPy's printers, and so `sympy.lambdify`, see a nested expression."""

from typing import Any

import sympy
from sympy.printing.pretty.stringpict import prettyForm

from ..numbers import from_fmpq
from .writing import Syntax, written


class Printed:
    """It prints as its last step, in the intermediates' names. Only as Python it stands alone."""

    __slots__ = ()

    def _shown(self: Any) -> sympy.Expr:
        body = self.formula.program.written(self.formula.root)
        changed = {symbol: value for symbol, value in self.point.items() if symbol != value}
        return sympy.Subs(body, list(changed), list(changed.values())) if changed else body

    def _sympystr(self: Any, printer: Any) -> str:
        text = printer._print(shown := self._shown())
        return text if printer._print_level == 1 or shown.is_Atom else f"({text})"

    def _latex(self: Any, printer: Any) -> str:
        text = printer._print(shown := self._shown())
        return text if printer._print_level == 1 or shown.is_Atom else rf"\left({text}\right)"

    def _pretty(self: Any, printer: Any) -> Any:
        form = printer._print(shown := self._shown())
        return form if printer._print_level == 1 or shown.is_Atom else prettyForm(*form.parens())

    def _pythoncode(self: Any, printer: Any) -> str:
        """One expression that assigns the intermediates in turn, for `sympy.lambdify`."""
        formula = self.formula
        inner = {symbol: sympy.Symbol(f"_a{i}") for i, symbol in enumerate(formula.variables)}

        def number(c: Any) -> tuple[str, str]:
            return f"({printer._print(from_fmpq(c))})", "1"

        syntax = Syntax(lambda x: printer._print(x.xreplace(inner)), "_{}".format, number=number)
        steps, (result,) = written(formula.program, [formula.root], syntax)
        body = "".join(f"{name} := {value}, " for name, value in steps) + result
        # Adding to a float keeps whole-number arrays from overflowing in the products.
        exact = printer.printmethod == "_mpmathcode" or type(printer).__name__ == "SymPyPrinter"
        values = ", ".join(f"{'0.0 + ' * (not exact)}{printer._print(v)}" for v in self.args[1:])
        return f"(lambda {', '.join(map(str, inner.values()))}: [{body}][-1])({values})"

    _numpycode = _mpmathcode = _lambdacode = _cupycode = _jaxcode = _pythoncode

    def _numexprcode(self: Any, printer: Any) -> str:
        return f"({printer._print(self.doit())})"

    def _ccode(self: Any, printer: Any) -> str:
        """The last of a list of assignments, whose others are the `definitions`."""
        return f"({printer._print(self._shown() if self._as_recorded else self.doit())})"

    _cxxcode = _fcode = _mcode = _octave = _julia = _javascript = _rcode = _maple = _ccode
    _rust_code = _ccode
