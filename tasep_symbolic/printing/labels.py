"""The left sides of a series' equations: what it is, or what its user calls it."""

import re
from itertools import groupby

import sympy

from ..model.expansion import Expansion
from ..model.lattice import Configuration, Lattice
from ..model.names import is_letter, latex_word
from ..model.observables import Label
from .latex import Fragment, LatexPrinter, join, measured

_TOKEN = re.compile(r"\\[A-Za-z]+|\\[,; ]|\S")
_WITH_ARGUMENT = re.compile(r"\\(?:math(?:rm|bf|cal|it|sf)|hat|bar|tilde|vec|dot|overline)")
_ALONE = re.compile(
    r"[-+*/=(),.:;'|\[\]A-Za-z0-9]|\\(?:[,; ]|langle|rangle|partial|rm|ln|log|cdot|sum)"
)


def configuration_latex(lattice: Lattice, configuration: Configuration) -> Fragment:
    """The occupancies while they are few, else the occupied sites, else just C."""
    if lattice.sites <= 8:
        return measured(lattice.word(configuration))
    tex = " ".join(f"1_{{{site}}}" for site in configuration) or r"\emptyset"
    width = sum(6 + 4 * len(str(site)) for site in configuration) or 5
    return Fragment(tex, width) if width <= 44 else measured("C")


def named(name: str) -> Fragment:
    """A name such as ``rho_3``, with its Greek letter and subscript."""
    return LatexPrinter().power(sympy.Symbol(name), 1)


def applied(function: Fragment, argument: Fragment) -> Fragment:
    return join(function, Fragment("(", 4), argument, Fragment(")", 4), space="")


def left_sides(expansion: Expansion, power: int | None, label: str | None) -> list[Fragment]:
    """The name of each row, or of its coefficient of one power."""
    rows = expansion.row_numbers
    if label is None and expansion.problem and (expansion.derivatives or not expansion.derived):
        if not expansion.derivatives:
            return _observables(expansion, power)
        names = [_derivative(name, expansion) for name in _observables(expansion, None)]
        return [coefficient_of(name, power, brackets=True) for name in names]
    if label is None:
        name = named("f" if power is None else f"f_{power}")
    else:
        name = coefficient_of(measured(user_math(str(label))), power, brackets=False)
    return [applied(name, measured(str(i))) for i in rows] if expansion.is_profile else [name]


def coefficient_of(name: Fragment, power: int | None, brackets: bool) -> Fragment:
    """The symbol of one coefficient of a series, as [name]_n or as name^(n)."""
    if power is None:
        return name
    if brackets:
        return Fragment(rf"\left[{name.tex}\right]_{{{power}}}", name.width + 20)
    tex = f"{{{name.tex}}}" if re.search(r"[\^']", name.tex) else name.tex
    return Fragment(f"{tex}^{{({power})}}", name.width + 12)


def _observables(expansion: Expansion, power: int | None) -> list[Fragment]:
    assert expansion.problem is not None
    problem, mean_field = expansion.lattice_problem, expansion.method == "mean-field"
    lattice = problem.lattice if problem else None
    return [_symbol(label, lattice, power, mean_field) for label in expansion.problem.labels()]


def _symbol(label: Label, lattice: Lattice | None, power: int | None, mean_field: bool) -> Fragment:
    """The symbol of an observable, or of its coefficient of one power."""
    factors = [named(factor) for factor in label.factors]
    if power is not None and label.coefficient:
        factors, power = [named(f"{label.coefficient}_{power}")], None
    if len(factors) > 4:
        factors = [factors[0], Fragment(r"\cdots", 14), factors[-1]]
    if label.averaged:
        closing = (
            Fragment(rf"\rangle_{{{label.mark}}}", 9) if label.mark else Fragment(r"\rangle", 4)
        )
        factors = [Fragment(r"\langle", 4), *factors, closing]
    name = join(*factors)
    if label.text is not None:
        name = applied(name, _argument(label.text))
    if lattice and label.configuration is not None:
        name = applied(name, configuration_latex(lattice, label.configuration))
    if mean_field:
        name = Fragment(rf"{name.tex}^{{\mathrm{{MF}}}}", name.width + 13)
    return coefficient_of(name, power, brackets=False)


def _argument(text: str) -> Fragment:
    """A user's label or state, escaped; or C if it would take much of a line."""
    return Fragment(latex_word(text), 5 * len(text)) if len(text) <= 16 else measured("C")


def _derivative(name: Fragment, expansion: Expansion) -> Fragment:
    printer, times = LatexPrinter(symbols=set(expansion.derivatives)), len(expansion.derivatives)
    powers = [printer.power(s, len(list(run))) for s, run in groupby(expansion.derivatives)]
    below = join(*(join(Fragment(r"\partial", 7), power) for power in powers))
    above = rf"\partial^{{{times}}}" if times > 1 else r"\partial"
    return Fragment(
        rf"\frac{{{above} {name.tex}}}{{{below.tex}}}", max(name.width + 12, below.width) + 3
    )


def user_math(text: str) -> str:
    """A user's LaTeX if it is only letters, scripts, accents and fractions; else it is escaped."""
    tokens = _TOKEN.findall(text)[::-1]

    def atom() -> bool:
        token = tokens.pop() if tokens else ""
        if token == "{":
            return sequence() and bool(tokens) and tokens.pop() == "}"
        if token == r"\text":
            rest = "".join(reversed(tokens))
            return bool(re.match(r"\{[A-Za-z0-9.,-]*\}", rest)) and atom()
        if token == r"\frac" or _WITH_ARGUMENT.fullmatch(token):
            return atom() and (token != r"\frac" or atom())
        return bool(_ALONE.fullmatch(token)) or (token[:1] == "\\" and is_letter(token))

    def sequence() -> bool:
        scripts = ""
        while tokens and tokens[-1] != "}":
            scripts = scripts + tokens.pop() if tokens[-1] in "_^" else ""
            is_bare = bool(scripts and tokens and _WITH_ARGUMENT.fullmatch(tokens[-1]))
            if len(set(scripts)) < len(scripts) or is_bare or not atom():
                return False
        return True

    return (
        text
        if text.strip() and len(tokens) < 200 and sequence() and not tokens
        else latex_word(text)
    )
