"""Where the data of a file starts, and which line names its columns.

One rule decides. Each line is scored against a typical line of the body: for a number, a codon or
a like label where the body has one, and against a word where the body has a number or nothing.
The data starts at the first line that does not lose, and every line from there on is data.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from ..errors import quoted
from .cells import SPOILED, Kind, Line, counts_up, filled, is_codon, is_number, kind, whole
from .names import NUMBERED, Role, named_role
from .source import Source, fault, located
from .text import text_lines
from .workbook import workbook_lines

Column = str | int | None
_SAMPLE = 1000
"""The body is known by so many lines."""
_GENE_COMMENT = re.compile(r"^>|(?<![a-z])(?:gene|transcript)(?![a-z])", re.I)


class Layout(NamedTuple):
    """A file's data, which can be gone through once, and what stands above it."""

    names: list[str]
    """One for each column, and empty if the header does not name it."""
    header: list[str]
    remarks: str
    """The comments and titles."""
    notes: list[str]
    body: Iterator[Line]


def read_layout(source: Source, column: Column, noun: str) -> Layout:
    """`column` is the one that the user chose, and `noun` is what it holds."""
    notes: list[str] = []
    given = int(str(column)) if str(column).strip().isdecimal() else None
    lines = workbook_lines(source, notes) if source.is_zip() else text_lines(source, given, notes)
    head: list[Line] = []
    while sum(not line.comment for line in head) < _SAMPLE and (more := [*islice(lines, _SAMPLE)]):
        head += more
    rows = [line for line in head if any(line.cells) and not line.comment]
    numeric = [row for row in rows if _has(row, Kind.NUMBER, Kind.FORMULA)]
    if rows and rows[0].cells[0].startswith(">"):
        raise fault(source.name, rows[0].number, "this is a FASTA file, which needs --codon-rates")
    if rows and re.match(r"LOCUS .* bp |ID .* BP\.", " ".join(rows[0].cells) + " "):
        cause = "this is a GenBank or EMBL file, which needs --codon-rates"
        raise fault(source.name, rows[0].number, cause)
    if not numeric:
        raise fault(source.name, rows[-1].number if rows else None, f"it holds no {noun}")
    typical = numeric[len(numeric) // 2]
    start = _start(rows, typical)
    above, data = rows[:start], rows[start:]
    comments = [line for line in head if line.comment and line.number < data[0].number]
    width = filled(typical.cells)
    header = max(reversed(above), key=lambda row: _as_header(row, width), default=None)
    names = _names(header, data, width) if header else []
    if not any(names) and comments and filled(comments[-1].cells) == _widest(data):
        names = names if header and _familiar(header) else comments[-1].cells[: _widest(data)]
    for line, doubt in _doubts(above, header, data[0], typical, column is not None):
        notes.append(located(source.name, line.number, f"{_shown(line)} {doubt}"))
    titles = [row for row in above if row is not header or not any(names)]
    remarks = " ".join(cell for line in comments + titles for cell in line.cells)
    first = above[-1].number if above else 0
    below = (line for line in chain(head, lines) if line.number > first)
    alone = len({j for row in data for j, cell in enumerate(row.cells) if cell}) == 1
    names += [""] * (width - len(names))
    body = _data(source.name, below, alone, notes)
    return Layout(names, header.cells if header else [], remarks, notes, body)


def _score(row: Line, typical: Line) -> int:
    """How much a row is like the body. One without any word cannot be a title."""
    if not _has(row, Kind.WORD, Kind.CODON):
        return 1
    return sum(_points(*pair) for pair in zip_longest(row.cells, typical.cells, fillvalue=""))


def _points(cell: str, model: str) -> int:
    found, expected = kind(cell), kind(model)
    numeric = expected in (Kind.NUMBER, Kind.FORMULA)
    if found is Kind.EMPTY:
        return -numeric
    if found is Kind.NUMBER:
        # Titles have whole numbers too, as in "Gene 12".
        return 3 if whole(cell) is None else numeric * (2 + (whole(model) is not None))
    if numeric:
        return 2 if found in (Kind.MISSING, *SPOILED) else -3
    if expected is Kind.CODON:
        return 4 if found is Kind.CODON else -20 if named_role(cell) is Role.CODON else -2
    return -3 if expected is Kind.EMPTY else _shape(cell) == _shape(model)


def _start(rows: list[Line], typical: Line) -> int:
    """The first row that does not lose. Below a familiar header, any row with a number is data."""
    header = -1
    for i, row in enumerate(rows[: rows.index(typical)]):
        if _has(row, Kind.NUMBER) and not _has(row, Kind.WORD, *SPOILED):
            break
        header = i if _familiar(row) and (header < 0 or i < header + 3) else header
    return next(
        i
        for i, row in enumerate(rows[header + 1 :], header + 1)
        if row is typical
        or _score(row, typical) >= 0
        or (header >= 0 and _has(row, Kind.NUMBER, Kind.DATE))
    )


def _familiar(row: Line) -> int:
    """How many familiar names a row has, if it has no number nor the mark of a missing one."""
    if _has(row, Kind.NUMBER, Kind.MISSING, Kind.FORMULA, Kind.DATE) and "#" not in row.cells:
        return 0
    names = [cell for cell in row.cells if not NUMBERED.fullmatch(cell)]
    return 0 if is_codon(row.cells[0]) else sum(named_role(name) is not None for name in names)


def _as_header(row: Line, width: int) -> tuple[bool, int]:
    fits = filled(row.cells) == width or len(row.cells) == width > 1
    return fits, _familiar(row) * fits


def _names(header: Line, data: list[Line], width: int) -> list[str]:
    """The names of the columns, or none if the header does not fit them."""
    names = header.cells[: filled(header.cells)]
    if len(names) == len(header.cells) == width - 1 and filled(data[0].cells) == width:
        # R writes no name above its row names.
        if counts_up([row.cells[0] for row in data]):
            return ["", *names]
        if not is_number(data[0].cells[0]) and any(map(named_role, names)) and len(names) == 1:
            return ["", *names]
        return names if len(names) > 1 and _familiar(header) else []
    if len(names) > _widest(data) and all(len(row.cells) < len(names) for row in data):
        # Spaces have cut a name such as "dwell time" in two.
        text = " ".join(names)
        heading = _familiar(header) and named_role(text) in (Role.TIME, Role.COUNT)
        return [""] * (width - 1) + [text] if heading or (width == 1 and len(names) < 4) else []
    return names


def _doubts(
    above: list[Line], header: Line | None, first: Line, typical: Line, chosen: bool
) -> Iterator[tuple[Line, str]]:
    """The rows for which the rule may have decided wrongly, and how it did."""
    width, known = filled(typical.cells), header is not None and _familiar(header) > 0
    for row in above:
        if row is header and not known and not chosen:
            doubtful = width == 1 or filled(row.cells) != width or _has(row, Kind.NUMBER)
        elif known or (header and _as_header(header, width)[0] and row is not header):
            doubtful = not _familiar(row) and _score(row, typical) > 0
        else:
            doubtful = _has(row, Kind.NUMBER) and (row is header or _score(row, typical) > -3)
        if doubtful:
            yield row, "is taken for a title, and not for a site"
    if not known and _score(first, typical) == 0 and filled(first.cells) > width:
        yield first, "is taken for a site, and not for a title"


def _data(file: str, lines: Iterator[Line], alone: bool, notes: list[str]) -> Iterator[Line]:
    """The lines without comments. One of empty cells counts only inside a single column."""
    empty: list[Line] = []
    started = noted = False
    for line in lines:
        if line.comment:
            if started and not noted and _GENE_COMMENT.search(" ".join(line.cells)):
                cause = "the comment may start another gene, but only a column 'gene' parts genes"
                notes.append(located(file, line.number, cause))
                noted = True
        elif any(line.cells):
            yield from empty
            yield line
            empty, started = [], True
        elif alone and (started or len(line.cells) == 1):
            empty.append(line)


def _has(row: Line, *kinds: Kind) -> bool:
    return any(kind(cell) in kinds for cell in row.cells)


def _widest(rows: list[Line]) -> int:
    return max(filled(row.cells) for row in rows)


def _shape(label: str) -> str:
    """What labels such as Met and Ala, or site9 and site10, have in common."""
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]", "a", label))


def _shown(row: Line) -> str:
    return quoted(" ".join(row.cells).strip())
