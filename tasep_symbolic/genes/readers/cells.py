"""Lines of cells, and the kind of thing that a cell holds."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ...model.parsing import NUMBER, exact_decimal
from ...support.errors import InputError

HASH = r"#(?!N/[A-Z]\b|NV\b|Н/Д|[¡¿]?[A-ZА-Я/0]+[!?])"
"""A hash that starts a comment, and not a spreadsheet's error such as #N/A, #NV or #DIV/0!."""
COMMENT = re.compile(rf"\s*(?:{HASH}|%|!|//)+")
THOUSANDS = re.compile("[1-9][0-9]{0,2}[.,][0-9]{3}")
"""A number whose mark may be a decimal one, or separate thousands."""
_VALUE = re.compile(rf"([-+]?)({NUMBER})(?:\s*/\s*({NUMBER}))?")
_MONTH = "(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"


class Line(NamedTuple):
    """A row of cells, with the number of the line on which it starts."""

    number: int
    cells: list[str]
    comment: bool = False
    blanks: int = 0
    """The number of blank lines just above it."""


class Content(Enum):
    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    CODON = auto()
    FORMULA = auto()
    DATE = auto()
    MISTYPED = auto()
    WORD = auto()


SPOILED = (Content.FORMULA, Content.DATE, Content.MISTYPED)
"""What is left of a number after an accident."""
_KINDS = re.compile(
    rf"""(?P<EMPTY>)
    | (?P<NUMBER>[-+]?{NUMBER}(?:\s*/\s*{NUMBER})?)
    | (?P<CODON>[ACGTU]{{3}})
    | (?P<MISSING>-+|\?|\.|n/?a|<na>|n\.?d\.?|[-+]?(?:nan|inf|infinity)|null|none|\#\S+)
    | (?P<FORMULA>=.+)
    | (?P<DATE>[0-9]{{1,4}}([-./])[0-9]{{1,2}}[-./][0-9]{{2,4}}(?:[ T][0-9:.]+)? | [0-9]+:[0-9:.]+
        | [0-9]{{1,2}}[-. ]+{_MONTH}(?:[-. ]+[0-9]+)? | {_MONTH}[-. ]+[0-9]+)
    | (?P<MISTYPED>(?!1/\(?[^\W\d])[-+~<>]?[0-9.]+\S{{0,8}})""",
    re.IGNORECASE | re.VERBOSE,
)
_NAMED_KINDS = dict(Content.__members__)


def kind(cell: str) -> Content:
    match = _KINDS.fullmatch(cell.replace(",", "."))
    return _NAMED_KINDS[match.lastgroup or ""] if match else Content.WORD


def is_number(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell.replace(",", ".")))


def is_missing(cell: str) -> bool:
    return kind(cell) in (Content.EMPTY, Content.MISSING)


def is_codon(cell: str) -> bool:
    return len(cell) == 3 and kind(cell) is Content.CODON


def as_dna(bases: str) -> str:
    return bases.upper().replace("U", "T")


def number(cell: str) -> Fraction:
    """The value of a cell for which `is_number` holds."""
    match = _VALUE.fullmatch(cell.replace(",", "."))
    assert match is not None
    top, bottom = exact_decimal(match[2]), exact_decimal(match[3] or "1")
    if not bottom:
        raise InputError("it divides by zero")
    return (-top if match[1] == "-" else top) / bottom


def whole(cell: str) -> int | None:
    """The value of a cell that holds a whole number of a few digits, however that is written."""
    if cell.isascii() and cell.isdecimal():
        return int(cell) if len(cell) < 16 else None
    try:
        value = float(cell.replace(",", ".").lower().replace("d", "e")) if is_number(cell) else 0.5
    except ValueError:
        return None
    return int(value) if abs(value) < 1e15 and value.is_integer() else None


def counts_up(cells: Sequence[str]) -> bool:
    """Whether whole numbers mostly rise in steps of one, from 0 or 1 unless there are many.

    Two values that alternate are flags.
    """
    values = []
    for cell in cells:
        if (value := whole(cell)) is None:
            return False
        values.append(value)
    if len(values) < 2 or len(set(values)) < min(len(values), 3):
        return False
    steps = [b - a for a, b in pairwise(values)]
    late = len(values) > 3 and values[0] == min(values) and all(map(str.isdecimal, cells))
    return (values[0] in (0, 1) or late) and 2 * steps.count(1) >= len(steps)


def filled(cells: Sequence[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
