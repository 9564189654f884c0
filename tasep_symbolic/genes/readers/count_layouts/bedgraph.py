"""bedGraph on coding sequences, as ``bedtools genomecov -bg`` or ``-bga`` writes it::

    gA  0  2  28

Bases count from 0, the end is excluded, and the value is that of each base. Further columns are
further samples. A table with a header, whose intervals are all codons, has a count for each codon.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise

from ....support.errors import InputError
from ..cells import Line, filled, is_codon, is_missing, is_number, whole
from ..names import Role, named_role, words
from ..source import Source, fault
from ..table import Table
from ..text import text_lines
from ..workbook import workbook_lines
from .listing import Layout, Reading, unknown_layout
from .placed import Columns, Span, placed_layout, position_of
from .text import Lines

_SAMPLE = 1000
_SUFFIX = re.compile(r"\.(?:bedgraph|bdg|bg)(?:\.(?:gz|bgz|bz2|xz))?$", re.I)
_SETTINGS = re.compile(r"(?:track|browser)(?:\s+[A-Za-z]|\s*$)")
_INTERVAL = re.compile(r"[\s,;|\"'][0-9]+[\s,;|\"']+[0-9]+[\s,;|\"']+\S")


def bedgraph_layout(source: Source, head: Lines, reading: Reading) -> Layout | None:
    """The file as bedGraph, if it says that it is, or its first rows are intervals on genes."""
    if any(re.match(r"(?:fixed|variable)Step\s", text) for _, text in head):
        cause = "it is a wiggle track; convert it to bedGraph on coding sequences"
        raise unknown_layout(fault(source.name, None, cause))
    if not any(_INTERVAL.search(text[:1000]) for _, text in head):
        return None
    marked = bool(_SUFFIX.search(source.name)) or any("=bedGraph" in text for _, text in head)
    try:
        sample = list(islice(_lines(source, 0), _SAMPLE))
    except InputError:
        return None
    start = next((i for i, line in enumerate(sample) if any(map(is_number, line.cells[1:]))), 0)
    header, rows = sample[start - 1].cells if start else [], [line.cells for line in sample[start:]]
    intervals = _intervals(rows)
    if not intervals or len(intervals) < 0.9 * len(rows):
        return None
    width = sorted(map(filled, rows))[len(rows) // 2]
    header = header[:width] if filled(header) == width else [""] * width
    ends = [words(name).split()[-1:] for name in header[1:3]]
    headed = ends in ([["start"], ["end"]], [["start"], ["stop"]])
    if any(named_role(name) in (Role.POSITION, Role.CODON) for name in header[1:]):
        return None
    if not marked and len(set(intervals)) == len({row[0] for row in intervals}) < len(intervals):
        # Each row of a plain table may repeat the bounds of its gene.
        return None
    if not (marked or headed or (not any(header) and _follow_each_other(intervals))):
        return None

    table = Table(source.name, header, [], [])
    samples = [j for j in range(3, width) if _holds_numbers(rows, j)]
    if len(samples) < width - 3 and not headed:
        cause = "it is BED, whose rows are reads or features; bedtools genomecov -bg counts them"
        raise unknown_layout(table.error(None, cause))
    counts = _counts_column(table, samples, reading)
    lines = partial(_lines, source, sample[start].number)
    steps = {b[1] - a[2] for a, b in pairwise(intervals) if a[0] == b[0]}
    for first in (0, 1) if headed and not marked else ():
        if any(end != begin + 3 - first for _, begin, end in intervals):
            continue
        if steps == {first} and intervals[0][1] != first:
            # Every codon has its row, wherever the gene lies, as in a plain table.
            return None
        if all(begin % 3 == first for _, begin, _ in intervals):
            columns = Columns([0], counts, width, partial(_codon, first), False, 0)
            return placed_layout("codon intervals", source, lines, columns)
    if steps == {1} and len(intervals) > 3:
        cause = "its intervals seem to include their ends, but in bedGraph they count from 0 and "
        raise unknown_layout(table.error(None, f"{cause}leave out the end"))
    columns = Columns([0], counts, width, _bases, True, 0, sparse=True)
    return placed_layout("bedgraph", source, lines, columns)


def _lines(source: Source, start: int) -> Iterator[Line]:
    """The rows from the line `start` on, without the settings for a genome browser."""
    lines = workbook_lines(source, []) if source.is_zip() else text_lines(source, None, [])
    for line in lines:
        if line.number < start or line.comment or not any(line.cells):
            continue
        if not (line.cells[0][:5] in ("track", "brows") and _SETTINGS.match(" ".join(line.cells))):
            yield line


def _intervals(rows: list[list[str]]) -> list[tuple[str, int, int]]:
    """The name, the start and the end of those rows that have them, in their order on the genes."""
    intervals = []
    for row in rows:
        if len(row) > 3:
            start, end = whole(row[1]), whole(row[2])
            if start is not None and end is not None and 0 <= start < end:
                intervals.append((row[0], start, end))
    return sorted(intervals)


def _follow_each_other(intervals: list[tuple[str, int, int]]) -> bool:
    """Whether names have several intervals, which do not overlap."""
    apart = sum(a[0] == b[0] and a[2] <= b[1] for a, b in pairwise(intervals))
    names = {name for name, _, _ in intervals}
    if all(is_number(name) or is_codon(name) for name in names):
        return False
    return apart >= max(0.9 * (len(intervals) - len(names)), len(intervals) / 4)


def _holds_numbers(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _counts_column(table: Table, samples: list[int], reading: Reading) -> int:
    if reading.column is not None:
        if (chosen := table.find(reading.column)) not in samples:
            raise table.error(None, f"the column {table.label(chosen)} holds no counts")
        return chosen
    named = [j for j in samples if named_role(table.names[j]) is Role.COUNT]
    if not samples:
        raise unknown_layout(table.error(None, "its intervals have no counts"))
    if len(named or samples) > 1:
        cause = f"the columns {table.labels(samples)} could each hold the counts"
        raise table.error(None, f"{cause}; choose one with --column")
    return (named or samples)[0]


def _bases(cells: list[str]) -> Span:
    start, end = position_of(cells[1]), position_of(cells[2])
    if end <= start:
        raise InputError(f"the interval from {start} to {end} is empty")
    return start, end


def _codon(first: int, cells: list[str]) -> Span:
    """The codon that an interval covers. Its bases count from `first`."""
    start, end = _bases(cells)
    if start % 3 != first or end != start + 3 - first:
        raise InputError(f"the interval from {start} to {end} is no codon, as the others are")
    return start // 3, start // 3 + 1
