"""The limits on the size of a table, checked before its cells can fill the memory."""

from collections.abc import Iterable
from itertools import islice

from ...model.tasep import MAX_SITES
from .cells import Line
from .source import Numbered, fault

MOST_CELLS = 2 * 10**7
"""Of one gene: a million sites in 20 columns."""
MOST_IN_SAMPLE = 5 * 10**6
"""The cells in the first thousand rows of a file."""
MOST_COLUMNS = 1 << 14
"""As in a spreadsheet. Only a row of sites may be wider."""
LONG_ROW = f"it has more values than the limit of {MAX_SITES:,} sites for one gene"
_LABELS = 2
"""A row of sites may have a label, and a separator at its end."""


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


def take(file: str, lines: Iterable[Line], rows: int | None, most: int | None = None) -> list[Line]:
    """The next `rows` lines or all, unless they have more cells than `most` or a table may."""
    taken, cells, most = [], 0, most or MOST_CELLS
    for line in islice(lines, rows):
        taken.append(line)
        cells += len(line.cells)
        if cells > most:
            cause = f"its {len(taken):,} rows have more cells than the limit of {most:,}"
            raise fault(file, line.number, cause)
    return taken


def first_lines(lines: Iterable[Numbered], count: int, characters: int) -> list[Numbered]:
    """A sample of `count` lines. After three, it ends early once it has so many `characters`."""
    sample = []
    for line in islice(lines, count):
        sample.append(line)
        characters -= len(line[1])
        if characters < 0 and len(sample) > 2:
            break
    return sample
