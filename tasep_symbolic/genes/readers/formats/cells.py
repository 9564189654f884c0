"""Lines of cells, which every format of tables gives, and the kind of thing that a cell holds.

The limits on the size of a table are checked here, before its cells can fill the memory.
"""

import re
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

from ....model.rates import NUMBER, exact_decimal
from ....model.tasep import MAX_SITES
from ....support.errors import InputError
from .files import NumberedLine, fault

HASH = r"#(?!N/[A-Z]\b|NV\b|Н/Д|[¡¿]?[A-ZА-Я/0]+[!?])"
"""A hash that starts a comment, and not a spreadsheet's error such as #N/A, #NV or #DIV/0!."""
COMMENT = re.compile(rf"\s*(?:{HASH}|%|!|//)+")
THOUSANDS = re.compile("[1-9][0-9]{0,2}[.,][0-9]{3}")
"""A number whose mark may be a decimal one, or separate thousands."""
_VALUE = re.compile(rf"([-+]?)({NUMBER})(?:\s*/\s*({NUMBER}))?")
_MONTH = "(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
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

MOST_CELLS = 2 * 10**7
"""Of one gene: a million sites in 20 columns."""
MOST_IN_SAMPLE = 5 * 10**6
"""The cells in the first thousand rows of a file."""
MOST_COLUMNS = 1 << 14
"""As in a spreadsheet. Only a row of sites may be wider."""
LONG_ROW = f"it has more values than the limit of {MAX_SITES:,} sites for one gene"
_LABELS = 2
"""A row of sites may have a label, and a separator at its end."""


class CellLine(NamedTuple):
    """A row of cells, with the number of the line on which it starts."""

    number: int
    cells: list[str]
    comment: bool = False
    blanks: int = 0
    """The number of blank lines just above it."""


class CellKind(Enum):
    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    CODON = auto()
    FORMULA = auto()
    DATE = auto()
    MISTYPED = auto()
    WORD = auto()


SPOILED = (CellKind.FORMULA, CellKind.DATE, CellKind.MISTYPED)
"""What is left of a number after an accident."""
_NAMED_KINDS = dict(CellKind.__members__)


def kind(cell: str) -> CellKind:
    match = _KINDS.fullmatch(cell.replace(",", "."))
    return _NAMED_KINDS[match.lastgroup or ""] if match else CellKind.WORD


def is_number(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell.replace(",", ".")))


def is_missing(cell: str) -> bool:
    return kind(cell) in (CellKind.EMPTY, CellKind.MISSING)


def is_codon(cell: str) -> bool:
    return len(cell) == 3 and kind(cell) is CellKind.CODON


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


def check_row(file: str, line: int, text: str) -> None:
    """Refuse a line that has too many cells for one gene, without cutting it into them."""
    marks = max(map(text.count, ",;|\t"))
    # Spaces may also stand around separators, and around the bar of a fraction.
    words = MAX_SITES + _LABELS + 2 * marks + text.count(" /") + text.count("/ ")
    if marks > MAX_SITES + _LABELS or len(text.split(None, words)) > words:
        raise fault(file, line, LONG_ROW)


def check_area(file: str, line: int, rows: int, width: int) -> None:
    """Refuse a table that is too large once all its rows are as wide as the one on `line`."""
    if rows * width > MOST_CELLS:
        cause = f"the row has {width:,} cells, which takes the table past the limit"
        raise fault(file, line, f"{cause} of {MOST_CELLS:,} cells")


def take(
    file: str, lines: Iterable[CellLine], rows: int | None, most: int | None = None
) -> list[CellLine]:
    """The next `rows` lines or all, unless they have more cells than `most` or a table may."""
    taken, cells, most = [], 0, most or MOST_CELLS
    for line in islice(lines, rows):
        taken.append(line)
        cells += len(line.cells)
        if cells > most:
            cause = f"its {len(taken):,} rows have more cells than the limit of {most:,}"
            raise fault(file, line.number, cause)
    return taken


def first_lines(lines: Iterable[NumberedLine], count: int, characters: int) -> list[NumberedLine]:
    """A sample of `count` lines. After three, it ends early once it has so many `characters`."""
    sample = []
    for line in islice(lines, count):
        sample.append(line)
        characters -= len(line[1])
        if characters < 0 and len(sample) > 2:
            break
    return sample
