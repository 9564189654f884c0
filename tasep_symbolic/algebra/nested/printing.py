"""The hooks through which SymPy's printers, and so `sympy.lambdify`, see a nested expression."""

from typing import Any

import sympy
from sympy.printing.pretty.stringpict import prettyForm

from ...model.symbols import sympy_latex
from ...support.sympy_internals import is_printed_alone, is_printing_a_matrix
from ..numbers import from_fmpq
from .intermediates import Spelling
from .writing import Syntax, written

_MOST_DEFINITIONS, _MOST_FACTORS = 12, 32
"""A prompt shows so many definitions, and writes out those with at most so many factors."""


class Printed:
    """How a nested expression prints: as its last step, in the intermediates' names.

    A prompt and a notebook add the definitions. Only as Python code does it stand alone.
    """

    __slots__ = ()

    def _last_step(self: Any, symbol: Any = None) -> sympy.Expr:
        body = self.formula.program.written(self.formula.root, symbol)
        changed = {variable: value for variable, value in self.point.items() if variable != value}
        return sympy.Subs(body, list(changed), list(changed.values())) if changed else body

    def _overview(self: Any) -> tuple[Any, list[tuple[sympy.Symbol, Any]], str]:
        """The last step, the last few definitions, and a remark on those that are left out.

        A step that is too long to show is given as words.
        """
        program, root, spelling = self.formula.program, self.formula.root, Spelling(self)
        refs = program.intermediates([root])

        def symbol(ref: int) -> sympy.Symbol:
            return sympy.Symbol(spelling(program.symbol(ref)))

        def words(operands: Any) -> str | None:
            factors = len(program.visible(operands))
            return f"... (a formula with {factors:,} factors)" if factors > _MOST_FACTORS else None

        definitions = [
            (symbol(ref), words(program.nodes[ref].operands) or program.body(ref, symbol))
            for ref in refs[-_MOST_DEFINITIONS:]
        ]
        hidden = len(refs) - len(definitions)
        remark = f"... ({hidden:,} earlier in .definitions)" if hidden else ""
        return words([root]) or self._last_step(symbol), definitions, remark

    def __repr__(self) -> str:
        if is_printing_a_matrix():
            return str(self)
        last, definitions, remark = self._overview()
        lines = [remark, *(f"{name} = {body}" for name, body in definitions)]
        return "\n  ".join([f"{last}\nwhere", *filter(None, lines)])

    def _repr_latex_(self) -> str:
        def latex(value: Any) -> str:
            return rf"\text{{{value}}}" if isinstance(value, str) else sympy_latex(value)

        last, definitions, remark = self._overview()
        lines = [f"& {latex(last)}", f"& {latex(f'where {remark}'.strip())}"]
        lines += [f"& {latex(name)} = {latex(body)}" for name, body in definitions]
        return "$\\displaystyle \\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$"

    def _sympystr(self, printer: Any) -> str:
        text = printer._print(last := self._last_step())
        return text if is_printed_alone(printer) or last.is_Atom else f"({text})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = printer._print(last := self._last_step())
        text = text if is_printed_alone(printer) or last.is_Atom else rf"\left({text}\right)"
        # SymPy leaves the exponent of a function to the function.
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _pretty(self, printer: Any) -> Any:
        if not is_printed_alone(printer):
            form = printer._print(last := self._last_step())
            return form if last.is_Atom else prettyForm(*form.parens())
        # This is what a prompt shows after `sympy.init_printing`.
        last, definitions, remark = self._overview()
        lines = [str(printer._print(last)), f"where {remark}".strip()]
        for name, body in definitions:
            lines.append(str(prettyForm(*printer._print(name).right(" = ", printer._print(body)))))
        rows = "\n\n".join(lines).splitlines()
        width = max(map(len, rows))
        return prettyForm("\n".join(row.ljust(width) for row in rows))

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
        zero = "" if exact else "0.0 + "
        values = ", ".join(zero + printer._print(value) for value in self.args[1:])
        return f"(lambda {', '.join(map(str, inner.values()))}: [{body}][-1])({values})"

    _numpycode = _mpmathcode = _lambdacode = _cupycode = _jaxcode = _pythoncode

    def _numexprcode(self: Any, printer: Any) -> str:
        return f"({printer._print(self.doit())})"

    def _ccode(self: Any, printer: Any) -> str:
        """The last of a list of assignments, whose others are the `definitions`."""
        return f"({printer._print(self._last_step() if self._as_recorded else self.doit())})"

    _cxxcode = _fcode = _mcode = _octave = _julia = _javascript = _rcode = _maple = _ccode
    _rust_code = _ccode
