"""What the name of a column says of its role."""

import re
from functools import lru_cache

from ..tables.table import Role

NUMBERED = re.compile(
    r"(?:site|codon|pos|position|rate|omega|ω|w|k)[ _.-]?[(\[{]?([0-9]{1,9})[)\]}]?:?", re.I
)
"""A label that numbers its site, such as site3 or omega_3."""
ROW_NUMBERS = ("", "index", "row")
"""The names of positions that may run on through all the genes of a file."""
RESIDUE = re.compile("(?:aa|amino ?acid|residue)s?")
LOGARITHM = re.compile(r"(?<![a-z])(?:log|ln)(?:arithm|rate|count|[kw]?(?![a-z]))")
_PER_TIME = r"(?:(?:\b1 ?)?/ ?|\bper )(?:s|sec|second|min|time)\b|\b(?:s|sec|min)\^? ?-1"

_GENE = "gene|transcript|tx|orf|locus|cds|mrna|isoform|systematic|seq|sequence"
_ERROR = "(?:std?)?(?:err|error|dev)s?|deviation|std|sd|se|sem|ci|var|variance|uncertainty|spread"
_SECONDS = "[mµμ]?s|m?secs?|(?:milli)?seconds?"
_SPEED = "rates?|omega|ω|speed|velocity|[wk]"
_COUNT = (
    "(?:n|num)?reads|hits|depth|ribo ?seq|footprints?|rpfs?|rpk?m|[ct]pm|fpkm|"
    "coverage|occupanc(?:y|ies)|densit(?:y|ies)|rho|ρ"
)


def _word(words: str) -> str:
    return rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])"


# In order: "rate error" is no rate, "1/rate" is a time, and "rate (1/time)" is a rate.
_NAMES = [
    (Role.GENE, rf"^(?:ensembl ?)?(?:{_GENE})s? ?(?:id|name|symbol|tag)?$|^(?:symbol|accession)$"),
    (Role.POSITION, r"^(?:(?:site|codon|row) ?)?(?:site|index|idx|id|pos|position|number|num)$"),
    (Role.POSITION, r"^(?:aa|res|residue) ?(?:index|idx|pos|position|number|num|no|nr)$"),
    (Role.POSITION, r"^(?:(?:site|codon|row) ?)?(?:no|nr|i|n|#)$"),
    (Role.OTHER, _word(_ERROR)),
    (Role.OTHER, LOGARITHM.pattern),
    (Role.TIME, rf"(?:1 ?/ ?\(?|1 over |\binv(?:erse)? |reciprocal ){_word(_SPEED)}"),
    (Role.TIME, rf"{_word(_SPEED)}\)? ?(?:\^|\*\*|⁻)[({{]?[-¹]"),
    (Role.TIME, rf"{_word(_SECONDS)}(?: ?/ ?| per )(?:codon|aa|site|residue|step)"),
    (Role.RATE, r"^1 ?/ ?(?:t|tau|τ|time|dwell(?: time)?)$"),
    (Role.RATE, rf"^(?:1|codons?|aa)(?: ?/ ?| per )(?:{_SECONDS}|min|minute)$"),
    (Role.TIME, r"^1 ?/ ?(?:[vrp]|lambda|λ|kappa|κ)$"),
    (Role.RATE, r"rates?(?![a-z])|omega|ω|speed|velocity|(?:1/|per )s(?:ec|(?![a-z]))|s\^? ?-1"),
    (Role.RATE, r"^[wk](?: \w+)*$"),
    (
        Role.TIME,
        rf"time|dwell|duration|{_word('tau|τ|residence|rrt')}|^t$"
        rf"|(?:^(?!s$)|[(\[ ])(?:{_SECONDS})[)\]]?$",
    ),
    (Role.COUNT, rf"counts?(?![a-z])|{_word(_COUNT)}"),
    (Role.CODON, r"^(?:[ap] site )?(?:codon|triplet)s?$"),
    (Role.OTHER, r"^(?:sites|length|current|frame|flag|reliable|reason|message|anti ?codon)$"),
    (Role.OTHER, f"^{RESIDUE.pattern}$"),
    (Role.OTHER, r"^(?:region|domain|exon|segment|type|class|note|remark|comment|date)s?$"),
]


@lru_cache(maxsize=1024)
def named_role(name: str) -> Role | None:
    """What a header, a title or a file's name says, if it is a familiar one."""
    spaced = words(name)
    return next((role for role, pattern in _NAMES if re.search(pattern, spaced)), None)


def says_only(name: str, vocabulary: str) -> bool:
    """Whether a name has no other words than these, but for a unit of time and "mean" or the like.

    >>> says_only("Mean rate (1/s)", "rate"), says_only("drop-off rate", "rate")
    (True, False)
    """
    known = f"{vocabulary}|mean|average|avg|median|estimated?|fit(?:ted)?|inferred|values?|per|in"
    parts = re.findall(r"\w+", re.sub(_PER_TIME, " ", words(name)))
    return all(re.fullmatch(known, part) for part in parts)


def is_of_hopping(name: str) -> bool:
    """Whether the name of a rate or a time leaves no room for another process."""
    steps = "elongation|translation|translocation|decoding|hop(?:ping)?|codons?|sites?|aa|local"
    return says_only(name, f"{steps}|{_SPEED}|{_SECONDS}|times?|dwell|residence|duration|tau|[τti]")


def words(name: str) -> str:
    """
    >>> words("dwellTime_ms"), words("Gene.ID"), words("rate (s-1)")
    ('dwell time ms', 'gene id', 'rate (s-1)')
    """
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?:[_.\s]|-(?!1))+", " ", name).strip().lower()
