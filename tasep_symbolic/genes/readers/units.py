"""The unit that a header gives a gene's density or its entry rate."""

import re
from fractions import Fraction

_LENGTHS = {
    "codons?|sites?|aa|amino ?acids?|residues?|triplets?": Fraction(1),
    "nts?|nucleotides?|bases?(?: ?pairs?)?|bps?": Fraction(1, 3),
    "kb|kbp|knt|kilobases?": Fraction(1000, 3),
}
"""In codons."""
_LENGTH = rf"(?:([1-9][0-9]{{0,5}}) ?)?({'|'.join(_LENGTHS)})(?![a-z])"
_PER_LENGTH = re.compile(rf"(?:(?:\b1 ?)?/ ?|\bper ?){_LENGTH}|\b{_LENGTH}\)?\^? ?(?:-1\b|⁻¹)")
_PER_TIME = re.compile(r"(?:/ ?|\bper )(s|sec|second|min)\b|\b(s|sec|min)\^? ?-1")


def per_length(text: str) -> tuple[str, Fraction]:
    """A header without its unit of length, and the factor that makes a density one per codon.

    >>> per_length("density (per nt)"), per_length("ribosomes/100 codons")
    (('density ( )', Fraction(3, 1)), ('ribosomes ', Fraction(1, 100)))
    """
    if not (match := _PER_LENGTH.search(text)):
        return text, Fraction(1)
    number, unit = match[1] or match[3] or 1, match[2] or match[4]
    codons = next(size for names, size in _LENGTHS.items() if re.fullmatch(names, unit))
    return _PER_LENGTH.sub(" ", text, 1), 1 / (int(number) * codons)


def unit_of_time(text: str) -> str | None:
    """The unit of time in a header such as ``alpha (1/min)``, if it has one."""
    match = _PER_TIME.search(text)
    return match and (match[1] or match[2])
