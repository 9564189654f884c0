"""Expressions as text: in SymPy's syntax for programs, and in Unicode and wrapped for people."""

import shutil
import sys
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import sympy
from sympy.printing.str import StrPrinter

from ..algebra.nested.writing import Syntax, more_terms, quotient, signed_sum, written
from ..algebra.tables import program_of
from ..model.names import SUPERSCRIPTS, plain_name, unicode_name
from ..model.symbols import SYMBOL
from .terms import Power, Splitter, Term


class Written(NamedTuple):
    """An expression that is text already, which SymPy never saw."""

    text: str
    is_Rational: bool = False


class _Functions(StrPrinter):  # type: ignore[misc]
    """SymPy's printer for parts such as exp(-E). The number e does not look like a rate E."""

    def __init__(self, name: Any) -> None:
        super().__init__()
        self._print_Symbol = self._print_Dummy = lambda symbol: name(symbol.name)

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"


class TextPrinter:
    """Writes floats and expressions on one line.

    With `pretty` it uses Unicode, and floats of 12 digits. `most` shortens each sum to so many
    terms.
    """

    def __init__(self, pretty: bool = False, most: int | None = None) -> None:
        self.pretty, self.most = pretty, most
        self._name = unicode_name if pretty else plain_name
        self._times = " " if pretty else "*"
        self._splitter = Splitter(most)
        self._powers: dict[Power, str] = {}

    def __call__(self, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.12g}" if self.pretty else repr(float(value))
        if isinstance(value, Written):
            return value.text
        terms, hidden = self._splitter.terms(value)
        parts = [("- " if term.negative else "+ ") + self._term(term) for term in terms]
        return signed_sum(parts, grouped=not self.pretty) + more_terms(hidden)

    def with_definitions(
        self, rows: Sequence[Sequence[Any]]
    ) -> tuple[list[list[Any]], list[tuple[Written, Written]]]:
        """The rows with their nested values `Written`, and the intermediates that those use."""
        shown, definitions = self.nested(rows)
        return shown, [(Written(name), Written(value)) for name, value in definitions]

    def nested(
        self, rows: Sequence[Sequence[Any]], first: int | None = None
    ) -> tuple[list[list[Any]], list[tuple[str, str]]]:
        """The rows with their nested values `Written`, and the `first` definitions as text."""
        program, roots = program_of(value for row in rows for value in row)
        syntax = Syntax(
            self,
            self._name,
            self._raised,
            times=self._times,
            grouped=not self.pretty,
            most=self.most,
        )
        definitions, texts = written(program, roots, syntax, first)
        nested = map(Written, texts)
        shown = [[next(nested) if hasattr(v, "formula") else v for v in row] for row in rows]
        return shown, definitions

    def power(self, base: sympy.Expr, exponent: int) -> str:
        """A factor to a positive power, in brackets if it needs them."""
        if (base, exponent) not in self._powers:
            if isinstance(base, SYMBOL):
                text = self._name(base.name)
            elif base.is_Add:
                text = f"({self(base)})"
            else:
                text = _Functions(self._name).doprint(base)
                text = f"({text})" if base.is_Pow or base.is_Mul else text
            self._powers[base, exponent] = text if exponent == 1 else self._raised(text, exponent)
        return self._powers[base, exponent]

    def _raised(self, text: str, exponent: int) -> str:
        return text + (str(exponent).translate(SUPERSCRIPTS) if self.pretty else f"**{exponent}")

    def _term(self, term: Term) -> str:
        above, below = self._factors(term.top, term.above), self._factors(term.bottom, term.below)
        return quotient(above, below, self._times)

    def _factors(self, digits: str, powers: Sequence[Power]) -> list[str]:
        factors = [self.power(*power) for power in powers]
        return factors if digits == "1" else [digits, *factors]


def plain(value: Any) -> str:
    """A float or an expression in SymPy's syntax."""
    return TextPrinter()(value)


PIPE_COLUMNS = 100


def terminal_columns() -> int:
    """The width of the terminal, or a fixed one if the output goes elsewhere."""
    on_terminal = sys.stdout is not None and sys.stdout.isatty()
    return shutil.get_terminal_size().columns if on_terminal else PIPE_COLUMNS


def wrapped(text: str, columns: int, indent: int = 8) -> str:
    """The text in lines of at most `columns`.

    A line breaks before a sign, outside as many brackets as can be, or else between two factors.
    """
    lines = []
    for line in text.splitlines():
        start, margin = 0, ""
        while len(margin) + len(line) - start > columns:
            window = line[start : start + max(columns - len(margin), 20) + 3]
            depths = list(accumulate((c == "(") - (c == ")") for c in window))
            spaces = [i for i in range(indent + 2, len(window) - 2) if window[i] == " "]
            signs = [i for i in spaces if window[i : i + 3] in (" + ", " - ")]
            late = [i for i in signs if 2 * i > len(window)]
            others = [i for i in spaces if window[i - 1] not in "+-="] if "(" in line else []
            if not signs + others:
                break
            cut = min(late or signs or others, key=lambda i: (depths[i], -i))
            lines.append(margin + window[:cut])
            start, margin = start + cut + 1, " " * indent
        lines.append(margin + line[start:])
    return "\n".join(lines)
