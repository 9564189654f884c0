"""A formula as text: in Unicode for people, in SymPy's syntax, and for Mathematica."""

import re
from typing import Any

import sympy
from sympy.printing.mathematica import MCodePrinter

from ..algebra.nested.writing import signed_sum
from ..model.names import SUBSCRIPTS, SUPERSCRIPTS
from ..printing.code import CodeNames, mathematica_name
from ..printing.series_text import power_names
from ..printing.text import TextPrinter, Written, terminal_columns, wrapped
from .formula import OPERATORS, FormulaTerm, LengthFormula, split
from .sums import OMEGA, RateSum, is_rate

_SHORT_LINES = 24
_SHORT_BRACKET = re.compile(r"\([^()]{0,20}_[^()]{1,8}\)")
"""A small bracket such as (ω₁ + ω_q), inside which no line should break."""
_TIE = "\N{NO-BREAK SPACE}"


class _FormulaTextPrinter(TextPrinter):
    """Also prints rates by site, sums and products."""

    def power(self, base: sympy.Expr, exponent: int) -> str:
        if isinstance(base, sympy.KroneckerDelta):
            sites = map(self, sorted(base.args, key=lambda site: site.is_number))
            if self.pretty:
                return f"δ_({','.join(sites)})"
            return f"KroneckerDelta({', '.join(sites)})"
        if is_rate(base):
            site = base.indices[0]
            rate = "ω" + self.subscript(site) if self.pretty else f"omega[{self(site)}]"
            return self._to_the(rate, sympy.S(exponent))
        return super().power(base, exponent)

    def subscript(self, site: sympy.Expr) -> str:
        if self.pretty and site.is_number:
            return str(site).translate(SUBSCRIPTS)
        return f"_{self(site)}" if site.is_Atom else f"_({self._tight(site)})"

    def _tight(self, site: sympy.Expr) -> str:
        shift, symbol = site.as_coeff_Add()
        return f"{self(symbol)}{int(shift):+}" if shift and symbol else self(site)

    def _to_the(self, text: str, exponent: sympy.Expr) -> str:
        if exponent == 1:
            return text
        if self.pretty and exponent.is_Integer:
            return text + str(exponent).translate(SUPERSCRIPTS)
        above = str(exponent) if exponent.is_Integer and exponent > 0 else f"({self(exponent)})"
        return f"{text}{'^' if self.pretty else '**'}{above}"

    def formula(self, value: sympy.Expr) -> str:
        simple, terms = split(value)
        parts = [("- " if term.negative else "+ ") + self._product(term) for term in terms]
        if simple != 0 or not parts:
            parts.insert(0, f"+ {self(simple)}")
        return signed_sum(parts, grouped=not self.pretty)

    def _product(self, term: FormulaTerm) -> str:
        factors = [self._factor(factor) for factor in term.factors]
        if self.pretty:
            # A sum or a product reaches to the end of its term.
            for n, factor in enumerate(term.factors[:-1]):
                factors[n] = f"[{factors[n]}]" if isinstance(factor, OPERATORS) else factors[n]
        if term.fraction.is_Add:
            factors.insert(0, f"({self(term.fraction)})")
        elif term.fraction != 1:
            fraction = self(term.fraction)
            factors.insert(0, f"{fraction} ·" if self.pretty and "/" in fraction else fraction)
        return (" " if self.pretty else "*").join(factors)

    def _factor(self, factor: sympy.Expr) -> str:
        if factor.is_Add:
            return self._bracketed(factor)
        if factor.is_Pow and not factor.exp.has(*OPERATORS):
            return self._to_the(self._bracketed(factor.base), factor.exp)
        if not isinstance(factor, OPERATORS):
            return f"{type(factor).__name__}({', '.join(map(self.formula, factor.args))})"
        index, lower, upper = map(self._tight, factor.limits[0])
        body = self.formula(factor.function)
        if not self.pretty:
            return f"{factor.keyword}({body}, ({index}, {lower}, {upper}))"
        body = f"[{body}]" if factor.function.is_Add or body.startswith("-") else body
        return f"{'Σ' if isinstance(factor, RateSum) else '∏'}_({index}={lower}..{upper}) {body}"

    def _bracketed(self, value: sympy.Expr) -> str:
        return f"[{self.formula(value)}]" if self.pretty else f"({self.formula(value)})"


def _title(formula: LengthFormula, show: _FormulaTextPrinter) -> str:
    subject, name = formula.subject, "Series"
    if subject and subject.quantity == "probability":
        particles = " ".join("1" + show.subscript(site) for site in subject.sites)
        name = f"Probability P({particles or ('∅' if show.pretty else 'empty')})"
    elif subject:
        name = f"Density of site {show(subject.sites[0])}" if subject.sites else "Mean density"
    if subject and formula.derivatives:
        name = f"Derivative by {', '.join(map(show, formula.derivatives))} of: {name}"
    length = show(formula.length)
    where = [f"{first} <= {show(site)} <= {length}" for first, site in formula.ranges]
    if formula.length.is_number:
        where.append(f"L = {length}")
    elif formula.bounds_length:
        bound = f"{length} >= {formula.min_sites}"
        where.append(bound if where else f"every lattice with {bound}")
    if subject and formula.particle_size > 1:
        where.append(f"particle size {formula.particle_size}")
    title = f"{name} in powers of {show(formula.variable)}, for {', '.join(where)}"
    return title.replace("<=", "≤").replace(">=", "≥") if show.pretty else title


def formula_text(
    formula: LengthFormula, pretty: bool = True, short: bool = False, columns: int | None = None
) -> str:
    """The title and the coefficients. Unless it is `pretty`, a coefficient is one line."""
    show, row = _FormulaTextPrinter(pretty), formula.row
    powers = power_names([row], show(formula.variable), pretty)
    lines = [f"  {power}  {show.formula(row[n])}" for n, power in powers]
    if pretty:
        text = _SHORT_BRACKET.sub(lambda match: match[0].replace(" ", _TIE), "\n".join(lines))
        lines = wrapped(text, columns or terminal_columns(), 10).replace(_TIE, " ").splitlines()
    if short and len(lines) > _SHORT_LINES:
        lines[_SHORT_LINES:] = [f"  ... ({len(lines) - _SHORT_LINES:,} more lines)"]
    return "\n".join([_title(formula, show), *lines])


def formula_data(formula: LengthFormula) -> dict[str, Any]:
    """The JSON keys of a series, and the `conditions` under which it holds."""
    show, subject = _FormulaTextPrinter(), formula.subject
    data: dict[str, Any] = {"variable": formula.variable.name, "order": len(formula.row) - 1}
    if subject:
        data |= {"quantity": subject.quantity, "method": "recurrence"}
    data |= {"min_sites": formula.min_sites, "particle_size": formula.particle_size}
    if subject and subject.quantity == "probability":
        data["configuration"] = ",".join(map(show, subject.sites))
    elif subject and subject.sites:
        data["site"] = show(subject.sites[0])
    data["conditions"] = [f"{show(c.lhs)} {c.rel_op} {show(c.rhs)}" for c in formula.conditions]
    data["coefficients"] = [show.formula(value) for value in formula.row]
    return data


def formula_rows(formula: LengthFormula) -> list[list[Any]]:
    """For CSV: a header, a row per power, and a row per condition."""
    data = formula_data(formula)
    rows = [
        [n, value if value.is_Rational else Written(data["coefficients"][n])]
        for n, value in enumerate(formula.row)
    ]
    return [["power", "coefficient"], *rows, *(["condition", c] for c in data["conditions"])]


class _FormulaCodePrinter(MCodePrinter):  # type: ignore[misc]
    def __init__(self, formula: LengthFormula) -> None:
        super().__init__()
        first = [OMEGA.label, formula.variable, *sorted(formula.positions, key=str)]
        # L is one of the few capitals that Mathematica leaves free.
        self.names = CodeNames(lambda name: name if name == "L" else mathematica_name(name), first)

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self.names(symbol)

    _print_Dummy = _print_Symbol

    def _print_Indexed(self, rate: sympy.Indexed) -> str:
        return f"{self.names(rate.base.label)}[{', '.join(map(self._print, rate.indices))}]"


def mathematica(formula: LengthFormula) -> str:
    """The polynomial, which is undefined for a site or an L outside its range."""
    show = _FormulaCodePrinter(formula).doprint
    terms = [show(value * formula.variable**n) for n, value in enumerate(formula.row) if value != 0]
    polynomial = " + ".join(terms).replace(" + -", " - ") or "0"
    used = set(formula.symbols)
    conditions = [c for c in formula.conditions if c.free_symbols <= used]
    if not conditions:
        return polynomial
    where = " && ".join(f"{show(c.lhs)} {c.rel_op} {show(c.rhs)}" for c in conditions)
    return f"ConditionalExpression[{polynomial}, {where}]"
