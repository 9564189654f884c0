"""Users' names: their order, and their safe spelling in text and LaTeX."""

import re
import unicodedata
from typing import Any

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = dict(zip(f"{_LOWER} {_UPPER}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
_GREEK_NAMES = {letter: name for name, letter in _GREEK.items()}
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_MATH_ESCAPES = {
    **{c: "\\" + c for c in "_%&#${} "},
    **{"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", "<": r"{<}", ">": r"{>}", "'": "{'}"},
}


def name_key(symbol: Any) -> tuple[int, list[Any]]:
    """Sort names as they stand on the lattice: alpha first, omega_2 before omega_10, beta last."""
    name = symbol.name if symbol.is_Symbol else str(symbol)
    parts = re.split(r"([0-9]+)", name)
    rank = {"alpha": 0, "beta": 2}.get(name, 1)
    return rank, [int(part) if i % 2 else part for i, part in enumerate(parts)]


def unicode_name(name: str) -> str:
    """
    >>> unicode_name("omega_12"), unicode_name("k_on")
    ('ω₁₂', 'k_on')
    """
    head, bar, index = name.partition("_")
    tail = index.translate(SUBSCRIPTS) if re.fullmatch("[0-9]+", index) else bar + index
    return _GREEK.get(head, head) + tail


def latex_name(name: str) -> tuple[str, str]:
    r"""The letter and its subscript, in math mode, with every special character escaped.

    >>> latex_name("omega_12"), latex_name("k_on")
    (('\\omega', '12'), ('k', '\\mathrm{on}'))
    """
    match = re.fullmatch(r"([^_]+)_(.+)|([^\W\d_]+)([0-9]+)", name, re.DOTALL)
    if not match:
        return _word(name), ""
    return _word(match[1] or match[3]), _word(match[2] or match[4])


def latex_symbol(name: str) -> str:
    """A name in math mode."""
    letter, below = latex_name(name)
    return letter + f"_{{{below}}}" * bool(below)


def _word(word: str) -> str:
    word = _GREEK_NAMES.get(word, word)
    if word in _GREEK:
        return "\\" + word
    if re.fullmatch("[0-9]+|[A-Za-z]", word):
        return word
    return r"\mathrm{" + "".join(map(_character, word)) + "}"


def _character(c: str) -> str:
    if c in _GREEK_NAMES:
        return f"{{\\{_GREEK_NAMES[c]}}}"
    if c.isascii() and c.isprintable():
        return _MATH_ESCAPES.get(c, c)
    if "À" <= c <= "ÿ" and unicodedata.decomposition(c):
        return rf"\text{{{c}}}"
    return f"[U{ord(c):04X}]"
