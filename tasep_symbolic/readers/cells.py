"""Rows of cells, and the numbers in them."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ..core.parsing import NUMBER, exact_decimal
from ..errors import InputError

HASH = r"#(?!N/[A-Z]\b|NV\b|Н/Д|[¡¿]?[A-ZА-Я/0]+[!?])"
"""A hash that starts a comment, and not a spreadsheet's error such as #N/A, #NV or #DIV/0!."""
COMMENT = re.compile(rf"\s*(?:{HASH}|%|!|//)+")
THOUSANDS = re.compile("[1-9][0-9]{0,2}[.,][0-9]{3}")
"""A number whose mark may be a decimal one, or separate thousands."""
_VALUE = re.compile(rf"([-+]?)({NUMBER})(?:\s*/\s*({NUMBER}))?")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def has_number(self) -> bool:
        return any(map(is_number, self.cells))


class Sheet(NamedTuple):
    rows: list[Row]
    comment: Row | None = None
    """The comment just above the first row, which may name the columns."""
    remarks: str = ""
    """All the comments above the first row."""


def is_number(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell.replace(",", ".")))


def number(cell: str) -> Fraction:
    """The value of a cell for which `is_number` holds."""
    match = _VALUE.fullmatch(cell.replace(",", "."))
    assert match is not None
    top, bottom = exact_decimal(match[2]), exact_decimal(match[3] or "1")
    if not bottom:
        raise InputError("it divides by zero")
    return (-top if match[1] == "-" else top) / bottom


def looks_like_index(cells: Sequence[str]) -> bool:
    """Whether whole numbers count up from 0 or 1 in steps of one, with few exceptions."""
    if len(cells) < 2 or not all(re.fullmatch(r"[0-9]{1,9}([.,]0*)?", cell) for cell in cells):
        return False
    values = [number(cell) for cell in cells]
    steps = [b - a for a, b in pairwise(values)]
    return values[0] in (0, 1) and 2 * sum(step == 1 for step in steps) >= len(steps)
