"""Expressions in LaTeX, as pieces of known width between which a line may break.

Widths are in points of 10 pt Computer Modern, and err on the wide side. Everything here is
amsmath that MathJax shows too.
"""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy

from ..model.names import latex_name, latex_names, latex_symbol
from ..model.symbols import SYMBOL, symbols_of, sympy_latex
from .terms import Power, Splitter, Term

_OPERATOR = 12.5
_DIGITS_PER_PIECE = 10


class Fragment(NamedTuple):
    """LaTeX that stays on one line, and its width."""

    tex: str
    width: float


def join(*pieces: Fragment, space: str = " ") -> Fragment:
    """The pieces side by side, as one."""
    return Fragment(space.join(p.tex for p in pieces), sum(p.width for p in pieces))


def measured(tex: str) -> Fragment:
    """A piece without fractions or scripts, measured by its characters."""
    letters = re.sub(r"\\[A-Za-z]+|\\.", "w", re.sub(r"\\mathrm|\\text|[{}]", "", tex))
    width = sum(
        5.0 if c.isdigit() else 11.0 if c.isupper() or c in "m+-=<>" else 7.0 for c in letters
    )
    return Fragment(tex, width)


def bracketed(pieces: list[Fragment], size: str = "Big", power: str = "") -> list[Fragment]:
    """The pieces in brackets of a fixed size, which may stand on different lines."""
    result = [join(Fragment(rf"\{size}l(", 8), pieces[0]), *pieces[1:]]
    closing = rf"\{size}r)" + (f"^{{{power}}}" if power else "")
    return [*result[:-1], join(result[-1], Fragment(closing, 8 + 6 * len(power)))]


def prefixed(operator: str, pieces: list[Fragment]) -> list[Fragment]:
    """The pieces with an operator before the first."""
    return [join(Fragment(operator, _OPERATOR), pieces[0]), *pieces[1:]]


def more_terms(hidden: int) -> list[Fragment]:
    """What follows a sum that was cut short."""
    return [Fragment(rf"+ \cdots \text{{ ({hidden:,} more terms)}}", 120)] if hidden > 0 else []


def number(digits: str) -> Fragment:
    """A number without its sign, given as digits or as Python prints a float."""
    mantissa, _, exponent = digits.partition("e")
    if "digits" in digits:
        return measured(rf"\text{{{digits}}}")
    if exponent:
        return Fragment(rf"{mantissa} \times 10^{{{int(exponent)}}}", 5 * len(digits) + 28)
    return Fragment(digits, 5 * len(digits))


class LatexPrinter:
    """Writes floats and expressions as pieces of LaTeX, none wider than `width`.

    `most` shortens each sum to so many terms. No two of `symbols` are spelled alike.
    """

    def __init__(
        self, width: float = float("inf"), most: int | None = None, symbols: Iterable[Any] = ()
    ) -> None:
        self.width, self.most = width, most
        self._names = latex_names(symbols)
        self._splitter = Splitter(most)
        self._powers: dict[Power, Fragment] = {}

    def pieces(self, value: Any, signed: bool = False) -> list[Fragment]:
        """The pieces of a float or an expression. With `signed`, a leading plus is shown."""
        if isinstance(value, float):
            terms, hidden = [Term(value < 0, f"{abs(value):.12g}", "1", [], [])], 0
        else:
            terms, hidden = self._splitter.terms(value)
        result: list[Fragment] = []
        for term in terms:
            whole = self._fraction(term)
            parts = [whole] if whole.width <= self.width else self._broken(term)
            if term.negative or result or signed:
                parts = prefixed("-" if term.negative else "+", parts)
            result += parts
        return result + more_terms(hidden)

    def power(self, base: sympy.Expr, exponent: int) -> Fragment:
        """A factor to a positive power, in brackets if it needs them."""
        if (base, exponent) not in self._powers:
            above = "" if exponent == 1 else str(exponent)
            if isinstance(base, SYMBOL):
                letter, below = self._name(base)
                scripts = max(0.82 * measured(below).width, 4.1 * len(above))
                tex = latex_symbol((letter, below))
                width = measured(letter).width + scripts + 0.5
            else:
                tex, width = self._compound(base, bool(above))
                width += 4.5 * len(above)
            self._powers[base, exponent] = Fragment(f"{tex}^{{{above}}}" if above else tex, width)
        return self._powers[base, exponent]

    def _name(self, symbol: Any) -> tuple[str, str]:
        return self._names.get(symbol) or latex_name(symbol.name)

    def _compound(self, base: sympy.Expr, raised: bool) -> Fragment:
        if base.is_Add:
            tex, width = join(*self.pieces(base))
        else:
            names = {symbol: self._name(symbol) for symbol in symbols_of([base])}
            tex, width = sympy_latex(base, names), 7.0 * len(str(base))
            if not raised:
                return Fragment(tex, width)
        if r"\frac" in tex:
            return Fragment(rf"\left({tex}\right)", width + 19)
        return Fragment(f"({tex})", width + 8)

    def _product(self, digits: str, powers: Iterable[Power]) -> list[Fragment]:
        pieces = [self.power(*power) for power in powers]
        if digits != "1":
            pieces.insert(0, number(digits))
        # Side by side, 2 and 10ᵏ would read as 210ᵏ.
        return pieces[:1] + [
            join(Fragment(r"\cdot", 8), piece) if re.match(r"[0-9]|\\frac", piece.tex) else piece
            for piece in pieces[1:]
        ]

    def _side(self, digits: str, powers: list[Power]) -> Fragment:
        """A numerator or a denominator, where a lone sum needs no brackets."""
        if digits == "1" and len(powers) == 1 and powers[0][0].is_Add and powers[0][1] == 1:
            tex, width = self.power(*powers[0])
            return Fragment(re.sub(r"^(\\left)?\(|(\\right)?\)$", "", tex), width - 8)
        return join(*(self._product(digits, powers) or [number("1")]))

    def _fraction(self, term: Term) -> Fragment:
        tall = [power for power in term.above if r"\frac" in self.power(*power).tex]
        if tall and (term.below or term.bottom != "1"):
            # A sum of fractions stands beside the fraction bar, not above it.
            rest = term._replace(above=[power for power in term.above if power not in tall])
            return join(self._fraction(rest), *self._product("1", tall))
        if term.bottom == "1" and not term.below:
            return join(*(self._product(term.top, term.above) or [number("1")]))
        return _over(self._side(term.top, term.above), self._side(term.bottom, term.below))

    def _broken(self, term: Term) -> list[Fragment]:
        """A fraction that is too wide, as a product of narrow fractions and bracketed sums."""
        factors: list[list[Fragment]] = []
        top, bottom = term.top, term.bottom
        if max(number(top).width, number(bottom).width) > self.width:
            digits = _digit_pieces(top)
            if bottom != "1":
                digits += prefixed(r"\Big/", _digit_pieces(bottom))
            # What follows a slash without brackets would seem to stand below it.
            factors.append(
                bracketed(digits) if term.above or term.below or bottom != "1" else digits
            )
            top = bottom = "1"
        signed = [(b, n, 1) for b, n in term.above] + [(b, n, -1) for b, n in term.below]
        wide = [p for p in signed if p[0].is_Add and self.power(*p[:2]).width > self.width]
        tops, bottoms = (
            self._chunks(
                self._product(digits, (p[:2] for p in signed if p[2] == s and p not in wide))
            )
            for digits, s in ((top, 1), (bottom, -1))
        )
        for i in range(max(len(tops), len(bottoms))):
            above = tops[i] if i < len(tops) else number("1")
            factors.append([_over(above, bottoms[i]) if i < len(bottoms) else above])
        for base, n, sign in wide:
            exponent = "" if sign * n == 1 else str(sign * n)
            factors.append(bracketed(self.pieces(base), power=exponent))
        return factors[0] + [piece for f in factors[1:] for piece in prefixed(r"\times", f)]

    def _chunks(self, pieces: list[Fragment]) -> list[Fragment]:
        return fill(pieces, self.width)


def _over(top: Fragment, bottom: Fragment) -> Fragment:
    return Fragment(rf"\frac{{{top.tex}}}{{{bottom.tex}}}", max(top.width, bottom.width) + 3)


def _digit_pieces(digits: str) -> list[Fragment]:
    steps = range(0, len(digits), _DIGITS_PER_PIECE)
    return [number(digits[i : i + _DIGITS_PER_PIECE]) for i in steps]


def fill(pieces: Iterable[Fragment], width: float) -> list[Fragment]:
    """Join pieces into lines that are as full as `width` allows."""
    lines: list[Fragment] = []
    for piece in pieces:
        if lines and lines[-1].width + piece.width <= width:
            lines[-1] = join(lines[-1], piece)
        else:
            lines.append(piece)
    return lines
