"""Expressions on one line: in SymPy's syntax for programs, and in Unicode for people."""

from typing import Any

import sympy

from ..core.names import SUPERSCRIPTS, unicode_name
from .terms import Power, Splitter, Term

_GROUP = 200
"""Python cannot parse a flat sum of thousands of terms, so longer ones get brackets."""


class TextPrinter:
    """With `pretty`, Unicode and floats of 12 digits. `most` shortens each sum to so many terms."""

    def __init__(self, pretty: bool = False, most: int | None = None) -> None:
        self.pretty = pretty
        self._splitter = Splitter(most)
        self._powers: dict[Power, str] = {}

    def __call__(self, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.12g}" if self.pretty else repr(float(value))
        terms, hidden = self._splitter.terms(value)
        parts = [("- " if term.negative else "+ ") + self._term(term) for term in terms]
        while not self.pretty and len(parts) > _GROUP:
            parts = [f"+ ({_joined(parts[i : i + _GROUP])})" for i in range(0, len(parts), _GROUP)]
        return _joined(parts) + f" + ... ({hidden:,} more terms)" * (hidden > 0)

    def power(self, base: sympy.Expr, exponent: int) -> str:
        if (base, exponent) not in self._powers:
            if base.is_Symbol:
                text = unicode_name(base.name) if self.pretty else base.name
            elif base.is_Add:
                text = f"({self(base)})"
            else:
                text = f"({base})" if base.is_Pow or base.is_Mul else str(base)
            if exponent != 1:
                text += str(exponent).translate(SUPERSCRIPTS) if self.pretty else f"**{exponent}"
            self._powers[base, exponent] = text
        return self._powers[base, exponent]

    def _term(self, term: Term) -> str:
        times = " " if self.pretty else "*"
        above = [term.top] * (term.top != "1") + [self.power(*power) for power in term.above]
        below = [term.bottom] * (term.bottom != "1") + [self.power(*power) for power in term.below]
        top = times.join(above) or "1"
        if len(below) > 1:
            return f"{top}/({times.join(below)})"
        return f"{top}/{below[0]}" if below else top


def _joined(parts: list[str]) -> str:
    text = " ".join(parts)
    return text[2:] if text[0] == "+" else "-" + text[2:]


def plain(value: Any) -> str:
    """A float or an expression in SymPy's syntax."""
    return TextPrinter()(value)
