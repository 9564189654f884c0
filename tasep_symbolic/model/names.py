r"""Users' names: what they mean, their order, and their safe spelling in text and LaTeX.

A name is a head and perhaps a subscript. It means the same however these are typed, so
``omega_1``, ``ω_1``, ``ω₁`` and ``\omega_{1}`` are one name.
"""

import re
import unicodedata
from functools import lru_cache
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
_FROM_EXIT = re.compile(r"\(?L[-−m]([0-9]+)\)?")
_NUMBERED = re.compile(r"[a-z]+_[0-9]+")
_DEFAULT = re.compile(r"alpha|beta|omega_(Lm)?[1-9][0-9]*")
_OTHER_LETTERS = re.compile(r"\\(?:ell|hbar|infty|prime|var(?:epsilon|theta|pi|rho|sigma|phi))")
_ACCENT = re.compile(r"(\\(?:hat|bar|tilde|vec|dot|mathcal))(?:\{(\\?\w+)\}| ?(\\\w+)| (\w))")
_RAISED = re.compile(r"([^^]+?)\^(?:\{([-+*\w(), \\]+)\}|([-+*]|[^\W_]))(_.+)?")
_MATH_ESCAPES = {
    **{c: "\\" + c for c in "_%&#${} "},
    **{"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", "<": r"{<}", ">": r"{>}", "'": "{'}"},
}


def with_underscore(name: str) -> str:
    """The name with an underscore and plain digits in place of a Unicode subscript.

    >>> with_underscore("k₁₂")
    'k_12'
    """
    return re.sub("_?([₀-₉]+)$", lambda match: "_" + unicodedata.normalize("NFKC", match[1]), name)


@lru_cache(maxsize=4096)
def meaning(name: str) -> str:
    r"""The one spelling that all ways of typing a name share.

    >>> [meaning(name) for name in ("ω₁", r"\omega_{1}", r"k_{\mathrm{on}}", "ω_(L−1)", "omega1")]
    ['omega_1', 'omega_1', 'k_on', 'omega_Lm1', 'omega1']
    """
    head, bar, index = with_underscore(name).partition("_")
    index = re.sub(r"^\{(.+)\}$", r"\1", index)
    index = re.sub(r"^\\(?:mathrm|text|rm) ?(?:\{(\w+)\}|(?<= )(\w+))$", r"\1\2", index)
    if head and (from_exit := _FROM_EXIT.fullmatch(index)):
        index = f"Lm{from_exit[1]}"
    return _spelled(head) + bar + _spelled(index)


def _spelled(word: str) -> str:
    """A Greek letter's name in ASCII, and any other word as it is."""
    if word.startswith("\\") and word[1:] in _GREEK:
        return word[1:]
    return _GREEK_NAMES.get(unicodedata.normalize("NFKC", word), word)


def is_default(name: str) -> bool:
    """Whether a name is one that the rates have unless they are given others."""
    return bool(_DEFAULT.fullmatch(meaning(name)))


def site_named(name: str, length: Any) -> Any:
    """The site whose rate has this name on a lattice of some length, which may be a symbol.

    >>> [site_named(name, 4) for name in ("omega_2", "beta", "omega_{L-1}", "omega[4]", "r")]
    [2, 4, 3, 4, None]
    """
    name = meaning(name)
    if name in ("beta", "omega_L", "omega[L]"):
        return length
    if from_exit := re.fullmatch(r"omega_Lm([1-9][0-9]*)|omega\[L - ([1-9][0-9]*)\]", name):
        return length - int(from_exit[1] or from_exit[2])
    numbered = re.fullmatch(r"omega_([1-9][0-9]*)|omega\[([1-9][0-9]*)\]", name)
    return int(numbered[1] or numbered[2]) if numbered else None


def name_key(symbol: Any) -> tuple[int, list[Any]]:
    """Sort names as they stand on the lattice: alpha first, omega_2 before omega_10, beta last."""
    name = symbol.name if symbol.is_Symbol else str(symbol)
    name = meaning(name) if is_default(name) else name
    parts = re.split(r"([0-9]+)", name)
    rank = {"alpha": 0, "beta": 2}.get(name, 1)
    return rank, [int(part) if i % 2 else part for i, part in enumerate(parts)]


def plain_name(name: str) -> str:
    """A name for programs: as it is, unless only its meaning is an identifier."""
    return meaning(name) if not name.isidentifier() and meaning(name).isidentifier() else name


def unicode_name(name: str) -> str:
    """A name for people, with its Greek letters and subscript digits.

    >>> unicode_name("omega_12"), unicode_name("k_on"), unicode_name("omega_{L-1}")
    ('ω₁₂', 'k_on', 'ω_(L−1)')
    """
    # A large nested form has thousands of names such as x_12, which need no `meaning`.
    head, bar, index = (name if _NUMBERED.fullmatch(name) else meaning(name)).partition("_")
    if index.isascii() and index.isdigit():
        bar, index = "", index.translate(SUBSCRIPTS)
    elif from_exit := _FROM_EXIT.fullmatch(index):
        index = f"(L−{from_exit[1]})"
    return _GREEK.get(head, head) + bar + _GREEK.get(index, index)


def latex_name(name: str) -> tuple[str, str]:
    r"""A name in LaTeX's math mode, as its letter and its subscript.

    Letters, accents and scripts that are typed in LaTeX are kept. All else is escaped.

    >>> latex_name("omega_12"), latex_name("k_on"), latex_name(r"\hat{k}^+")
    (('\\omega', '12'), ('k', '\\mathrm{on}'), ('{\\hat{k}^{+}}', ''))
    """
    if raised := _RAISED.fullmatch(name):
        above = latex_word(_spelled(raised[2] or raised[3]))
        return f"{{{latex_symbol(latex_name(raised[1] + (raised[4] or '')))}^{{{above}}}}}", ""
    pattern = r"([^_]+)_(.+)|([^\W\d_]+)([0-9]+)|(\w+)\[(.+)\]"
    match = re.fullmatch(pattern, name := meaning(name), re.DOTALL)
    if not match:
        return latex_word(name), ""
    head, index = (part for part in match.groups() if part)
    from_exit = _FROM_EXIT.fullmatch(index)
    return latex_word(_spelled(head)), f"L-{from_exit[1]}" if from_exit else latex_word(index)


def latex_symbol(name: tuple[str, str]) -> str:
    """A letter with its subscript."""
    letter, below = name
    return f"{letter}_{{{below}}}" if below else letter


def latex_names(symbols: Any) -> dict[Any, tuple[str, str]]:
    """The `latex_name` of each symbol.

    Of two that would look alike, as ``k_1`` and ``k1`` do, the later is spelled out.
    """
    first: dict[tuple[str, str], Any] = {}
    names = {}
    for symbol in sorted(
        symbols, key=lambda symbol: ("_" not in meaning(symbol.name), symbol.name)
    ):
        name = latex_name(symbol.name)
        is_first = first.setdefault(name, symbol) == symbol
        names[symbol] = name if is_first else (_upright(symbol.name), "")
    return names


def is_letter(command: str) -> bool:
    r"""Whether a LaTeX command is a letter, such as ``\omega`` or ``\ell``."""
    return command[1:] in _GREEK or bool(_OTHER_LETTERS.fullmatch(command))


def latex_word(word: str) -> str:
    """A word that has no scripts, in LaTeX's math mode."""
    if word in _GREEK:
        return "\\" + word
    if re.fullmatch(r"[-+*0-9(), ]+|[A-Za-z]", word) or _OTHER_LETTERS.fullmatch(word):
        return word
    if accent := _ACCENT.fullmatch(word):
        return f"{accent[1]}{{{latex_word(_spelled(accent[2] or accent[3] or accent[4]))}}}"
    return _upright(word)


def _upright(word: str) -> str:
    return r"\mathrm{" + "".join(map(_character, word)) + "}"


def _character(c: str) -> str:
    if c in _GREEK_NAMES:
        return f"{{\\{_GREEK_NAMES[c]}}}"
    if c.isascii() and c.isprintable():
        return _MATH_ESCAPES.get(c, c)
    if "À" <= c <= "ÿ" and unicodedata.decomposition(c):
        return rf"\text{{{c}}}"
    return f"[U{ord(c):04X}]"
