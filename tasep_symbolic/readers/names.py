"""The roles that a column can have, and the names that tell them."""

import re
from enum import Enum
from functools import lru_cache


class Role(Enum):
    GENE = "genes"
    POSITION = "positions"
    CODON = "codons"
    RATE = "rates"
    TIME = "times"
    COUNT = "read counts or densities"
    NUMBER = "numbers"
    """Numbers whose name says nothing, and which may therefore be any of the three above."""
    OTHER = "something else"


VALUES = (Role.RATE, Role.TIME, Role.COUNT, Role.NUMBER)
NUMBERED = re.compile(
    r"(?:site|codon|pos|position|rate|omega|ω|w|k)[ _.-]?[(\[{]?([0-9]{1,9})[)\]}]?:?", re.I
)
"""A label that numbers its site, such as site3 or omega_3."""


def _word(words: str) -> str:
    return rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])"


_GENE = "gene|transcript|tx|orf|locus|cds|mrna|isoform|systematic|seq|sequence"
_ERROR = "(?:std?)?(?:err|error|dev)s?|deviation|std|sd|se|sem|ci|var|variance|uncertainty|spread"
_COUNT = (
    "(?:n|num)?reads|hits|depth|ribo ?seq|footprints?|rpfs?|rpk?m|[ct]pm|fpkm|"
    "coverage|occupancy|densit(?:y|ies)|rho|ρ"
)
# In order: "rate error" is no rate, "1/rate" is a time, and "rate (1/time)" is a rate.
_NAMES = [
    (Role.GENE, rf"^(?:ensembl ?)?(?:{_GENE})s? ?(?:id|name|symbol|tag)?$|^(?:symbol|accession)$"),
    (Role.POSITION, r"^(?:(?:site|codon|row) ?)?(?:site|index|idx|id|pos|position|number|num)$"),
    (Role.POSITION, r"^(?:(?:site|codon|row) ?)?(?:no|nr|i|n|#)$"),
    (Role.OTHER, _word(_ERROR)),
    (Role.TIME, r"(?:1 ?/ ?|inverse )(?:rate|omega|ω)"),
    (Role.RATE, r"rates?(?![a-z])|omega|ω|speed|velocity|(?:1/|per )s(?:ec|(?![a-z]))|s\^? ?-1"),
    (Role.RATE, r"^[wk](?: \w+)*$"),
    (
        Role.TIME,
        rf"time|dwell|duration|{_word('tau|τ|residence|rrt')}|^(?:t|ms|sec)$|[(\[ ]m?s[)\]]?$",
    ),
    (Role.COUNT, rf"counts?(?![a-z])|{_word(_COUNT)}"),
    (Role.CODON, r"^(?:[ap] site )?(?:codon|triplet)s?$"),
    (Role.OTHER, r"^(?:sites|length|current|frame|flag|aa|amino ?acid|anti ?codon|residue)$"),
    (Role.OTHER, r"^(?:region|domain|exon|segment|type|class|note|remark|comment|date)s?$"),
]


@lru_cache(maxsize=1024)
def named_role(name: str) -> Role | None:
    """What a header, a title or a file's name says, if it is a familiar one."""
    spaced = words(name)
    return next((role for role, pattern in _NAMES if re.search(pattern, spaced)), None)


def words(name: str) -> str:
    """
    >>> words("dwellTime_ms"), words("Gene.ID"), words("rate (s-1)")
    ('dwell time ms', 'gene id', 'rate (s-1)')
    """
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?:[_.\s]|-(?!1))+", " ", name).strip().lower()
