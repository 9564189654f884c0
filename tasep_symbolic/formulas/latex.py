"""A formula in LaTeX, in lines that fit a column, with the sites for which it holds."""

import sympy

from ..printing.equations import Equations
from ..printing.labels import applied, coefficient_of, named, user_math
from ..printing.latex import Fragment, LatexPrinter, bracketed, fill, join, measured, prefixed
from ..printing.series_latex import bare_power, remainder
from .formula import OPERATORS, FormulaTerm, LengthFormula, split
from .sums import RateSum, is_rate

_NOTEBOOK_LINES = 16
_TIMES = "\0"
"""Marks a piece as one more factor, which needs a multiplication sign if it starts a line."""
_SIGN_WIDTH = 13
_OPENINGS = 50
"""Room on a line for the brackets and sums that open before a fraction."""
Pieces = list[Fragment]


class _FormulaLatexPrinter(LatexPrinter):
    """Also prints rates by site, sums and products."""

    def power(self, base: sympy.Expr, exponent: int) -> Fragment:
        if isinstance(base, sympy.KroneckerDelta):
            sites = sorted(base.args, key=lambda site: site.is_number)
            return _scripted(r"\delta", join(*map(self.position, sites), space=","))
        if is_rate(base):
            rate = _scripted(r"\omega", self.position(base.indices[0]))
            return rate if exponent == 1 else Fragment(f"{rate.tex}^{{{exponent}}}", rate.width)
        return super().power(base, exponent)

    def position(self, value: sympy.Expr) -> Fragment:
        shift, symbol = value.as_coeff_Add()
        if not symbol:
            return measured(str(shift))
        name = self.power(symbol, 1)
        return join(name, measured(f"{int(shift):+}"), space="") if shift else name

    def formula(self, value: sympy.Expr, signed: bool = False, closed: bool = False) -> Pieces:
        """With `closed`, no sum or product reaches to the end, so that a factor may follow."""
        simple, terms = split(value)
        pieces = self.pieces(simple, signed) if simple != 0 or not terms else []
        for term in terms:
            product = self._term(term, closed)
            if term.negative or pieces or signed:
                product = prefixed("-" if term.negative else "+", product)
            pieces += product
        return pieces

    def enclosed(self, value: sympy.Expr) -> Pieces:
        if value.has(*OPERATORS):
            return _square(self.formula(value))
        whole = self.power(value, 1)
        return [whole] if whole.width <= self.width else bracketed(self.pieces(value))

    def _term(self, term: FormulaTerm, closed: bool) -> Pieces:
        factors = [self._factor(factor) for factor in term.factors]
        for n, factor in enumerate(term.factors if closed else term.factors[:-1]):
            if isinstance(factor, OPERATORS):
                factors[n] = bracketed(factors[n], "Bigg")
        if term.fraction.is_Add:
            factors.insert(0, self.enclosed(term.fraction))
        elif term.fraction != 1:
            factors.insert(0, self.pieces(term.fraction))
        pieces = factors[0]
        for first, *others in factors[1:]:
            pieces += [Fragment(_TIMES + first.tex, first.width), *others]
        return [whole] if (whole := join(*pieces)).width <= self.width else pieces

    def _factor(self, factor: sympy.Expr) -> Pieces:
        if factor.is_Add:
            return self.enclosed(factor)
        if factor.is_Pow:
            *pieces, last = _square(self.formula(factor.base))
            above = join(*self.formula(factor.exp))
            return [*pieces, Fragment(f"{last.tex}^{{{above.tex}}}", last.width + above.width)]
        if isinstance(factor, OPERATORS):
            index, lower, upper = map(self.position, factor.limits[0])
            sign = r"\sum" if isinstance(factor, RateSum) else r"\prod"
            width = max(15, 0.7 * (index.width + lower.width) + 7, 0.7 * upper.width) + 4
            head = Fragment(f"{sign}_{{{index.tex}={lower.tex}}}^{{{upper.tex}}}", width)
            body = factor.function
            is_signed = body.is_Add or body.as_coeff_Mul()[0] < 0
            first, *others = _square(self.formula(body)) if is_signed else self.formula(body)
        else:
            head = measured(rf"\operatorname{{{type(factor).__name__}}}")
            first, *others = _square(self.formula(factor.args[0]))
        return [join(head, first), *others]


def _scripted(letter: str, below: Fragment) -> Fragment:
    return Fragment(f"{letter}_{{{below.tex}}}", 7.5 + 0.82 * below.width)


def _square(pieces: Pieces) -> Pieces:
    """Square brackets of a fixed size, which may stand on different lines."""
    pieces = [join(Fragment(r"\Biggl[", 6), pieces[0]), *pieces[1:]]
    return [*pieces[:-1], join(pieces[-1], Fragment(r"\Biggr]", 6))]


def _left_side(
    formula: LengthFormula, printer: _FormulaLatexPrinter, power: int | None, label: str | None
) -> Fragment:
    subject = formula.subject
    if label is not None:
        name = measured(user_math(str(label)))
    elif subject is None:
        return named("f" if power is None else f"f_{power}")
    elif subject.quantity == "density" and subject.sites:
        name = _scripted(r"\rho", printer.position(*subject.sites))
    elif subject.quantity == "density":
        name = named("rho")
    else:
        particles = [_scripted("1", printer.position(site)) for site in subject.sites]
        argument = join(*particles) if particles else Fragment(r"\emptyset", 5)
        if power is not None and not formula.derivatives:
            return applied(named(f"c_{power}"), argument)
        name = applied(named("P"), argument)
    if label is None and formula.derivatives:
        by = [_scripted(r"\partial", printer.power(symbol, 1)) for symbol in formula.derivatives]
        return coefficient_of(join(*by, name), power, brackets=True)
    return coefficient_of(name, power, brackets=False)


def _order(
    printer: _FormulaLatexPrinter, value: sympy.Expr, power: Fragment, signed: bool
) -> Pieces:
    """A coefficient times a power of the variable."""
    if value in (1, -1):
        return bare_power(value, power, signed)
    pieces = printer.enclosed(value) if value.is_Add else printer.formula(value, signed, True)
    pieces[-1] = join(pieces[-1], Fragment(r"\,", 2), power)
    return prefixed("+", pieces) if signed and value.is_Add else pieces


def _series(formula: LengthFormula, printer: _FormulaLatexPrinter) -> Pieces:
    pieces = printer.formula(formula.row[0]) if formula.row[0] != 0 else []
    for n, value in enumerate(formula.row[1:], 1):
        if value != 0:
            pieces += _order(printer, value, printer.power(formula.variable, n), bool(pieces))
    return pieces + remainder(printer.power(formula.variable, len(formula.row)), bool(pieces))


def _conditions(formula: LengthFormula, printer: _FormulaLatexPrinter) -> Fragment:
    length = printer.position(formula.length).tex
    parts = [
        rf"{first} \le {printer.position(site).tex} \le {length}" for first, site in formula.ranges
    ]
    if formula.length.is_number:
        parts.append(f"L = {length}")
    elif formula.bounds_length:
        parts.append(rf"{length} \ge {formula.min_sites}")
    if formula.subject and formula.particle_size > 1:
        parts.append(rf"\ell = {formula.particle_size}")
    return Fragment(r"\qquad \text{for } " + r",\ ".join(parts), 36 + 50 * len(parts))


def _printer(formula: LengthFormula, width: float = float("inf")) -> _FormulaLatexPrinter:
    symbols = {formula.variable, *formula.positions, *formula.symbols}
    return _FormulaLatexPrinter(width, symbols=[symbol for symbol in symbols if symbol.is_Symbol])


def formula_equations(
    formula: LengthFormula,
    power: int | None = None,
    two_column: bool = False,
    notebook: bool = False,
    label: str | None = None,
) -> Equations:
    """The series, or its coefficient of one `power`, and where it holds."""
    left = _left_side(formula, _printer(formula), power, label)
    equations = Equations([left], two_column, notebook)
    printer = _printer(formula, equations.width - _OPENINGS - _SIGN_WIDTH)
    pieces = _series(formula, printer) if power is None else printer.formula(formula.row[power])
    lines = [
        line._replace(tex=(r"\times " if line.tex[0] == _TIMES else "") + _unmarked(line))
        for line in fill(pieces, equations.width - _SIGN_WIDTH)
    ]
    if notebook and len(lines) > _NOTEBOOK_LINES:
        remark = rf"\cdots \text{{ ({len(lines) - _NOTEBOOK_LINES:,} more lines)}}"
        lines[_NOTEBOOK_LINES:] = [Fragment(remark, 100)]
    groups = [[line] for line in lines]
    groups[-1].append(_conditions(formula, printer))
    equations.add(left, groups)
    return equations


def formula_inline(formula: LengthFormula) -> str:
    """The series on one line, for math mode."""
    return _unmarked(join(*_series(formula, _printer(formula))))


def _unmarked(piece: Fragment) -> str:
    return piece.tex.replace(_TIMES, "")
