"""The limits on the size of a table, checked before its cells can fill the memory."""

from collections.abc import Iterable
from itertools import islice

from ...model.tasep import MAX_SITES
from .cells import Line
from .source import fault

MOST_CELLS = 2 * 10**7
"""Of one gene, or of the first rows of a file: a million sites in 20 columns."""
LONG_ROW = f"it has more values than the limit of {MAX_SITES:,} sites for one gene"
_LABELS = 2
"""A row of sites may have a label, and a separator at its end."""


def check_row(file: str, line: int, text: str) -> None:
    """Refuse a line that has too many cells for one gene, without cutting it into them."""
    marks = max(map(text.count, ",;|\t"))
    # Spaces may also stand around separators, and around the bar of a fraction.
    words = _LABELS + MAX_SITES * (3 if marks or "/" in text else 1)
    if marks > MAX_SITES + _LABELS or len(text.split(None, words)) > words:
        raise fault(file, line, LONG_ROW)


def check_area(file: str, line: int, rows: int, width: int) -> None:
    """Refuse a table that is too large once all its rows are as wide as the one on `line`."""
    if rows * width > MOST_CELLS:
        cause = f"the row has {width:,} cells, which takes the table past the limit"
        raise fault(file, line, f"{cause} of {MOST_CELLS:,} cells")


def take(file: str, lines: Iterable[Line], rows: int) -> list[Line]:
    """The next `rows` lines, unless they make too large a table."""
    taken, cells = [], 0
    for line in islice(lines, rows):
        taken.append(line)
        cells += len(line.cells)
        if cells > MOST_CELLS:
            raise fault(file, line.number, f"it has more cells than the limit of {MOST_CELLS:,}")
    return taken
