"""Where the data of a file starts, and which line names its columns.

A DataFrame has its header, and the names that a user gives find theirs. Otherwise one rule decides.
Each line is scored against a typical line of the body: for a number, a codon or a like label
where the body has one, and against a word where the body has a number or nothing. The data starts
at the first line that does not lose, and every line from there on is data.
"""

import re
from collections.abc import Iterator
from itertools import chain, zip_longest
from typing import NamedTuple

from ....model.tasep import MAX_SITES
from ....support.errors import quoted, worded
from ..formats.cells import (
    MOST_CELLS,
    MOST_IN_SAMPLE,
    SPOILED,
    CellKind,
    CellLine,
    check_area,
    counts_up,
    filled,
    is_codon,
    is_number,
    kind,
    take,
    whole,
)
from ..formats.files import fault, located
from ..tables.choice import TableChoice
from ..tables.table import VALUES, Role
from .column_names import NUMBERED, named_role

_SAMPLE = 1000
"""The body is known by so many lines."""
_NUMERIC = (CellKind.NUMBER, CellKind.FORMULA)
_UNIT = re.compile(r"|[(\[].*[)\]]|\w*/m?s(?:ec)?|m?s(?:ec)?(?:\^?-1)?")
_GENE_TITLE = re.compile(r"(?i:gene|orf|transcript):? (?=\S*[0-9])[A-Z0-9][^\s/]*")
_GENE_COMMENT = re.compile(r"^>|(?<![a-z])(?:gene|transcript)(?![a-z])", re.I)
_ANNOTATED = r"LOCUS .* bp |ID .* BP\.|\S+ +Genetic Sequence Data Bank"

# The points of a cell, against the cell in the same column of a typical line.
_DECIMAL = 4
_WHOLE_LIKE_BODY = 3
_WHOLE_AMONG_DECIMALS = 2
_WHOLE_AMONG_WORDS = 0
"""Titles have whole numbers too, as in "Gene 12"."""
_LOST_NUMBER = 2
_WORD_AMONG_NUMBERS = -3
_CODON_LIKE_BODY = 4
_WORD_AMONG_CODONS = -2
_HEADER_OF_CODONS = -20
"""The word "codon" above codons outweighs any numbers beside it."""
_LIKE_LABEL = 1
_EMPTY_AMONG_FILLED = -1
_WORD_AMONG_EMPTY = -4

# The scores of a whole line.
_TIE = 0
"""A line with less is a title, and one with more is like the body."""
_WORDLESS = 1
"""The least that a line without any word gets, as it cannot be a title."""
_CLEAR_TITLE, _CLEAR_DATA = -3, 2
"""A line that lies between these may have been misjudged, and gets a note."""

_NO_SITE = "the empty row is not counted as a site"


class TableParts(NamedTuple):
    """A file's data, which can be gone through once, and what stands above it."""

    names: list[str]
    """One for each column, and empty if the header does not name it."""
    header: list[str]
    remarks: str
    """The comments and titles."""
    notes: list[str]
    titles: list[str]
    """The notes on rows that may be titles or data."""
    skips: list[str]
    """The notes on what stands between the rows, which matters if their order is that of sites."""
    first: list[CellLine]
    body: Iterator[CellLine]


def find_header(
    file: str, lines: Iterator[CellLine], choice: TableChoice, of_sites: bool, notes: list[str]
) -> TableParts:
    """Part a file's lines into header and data. `notes` are those that its format gives."""
    skips: list[str] = []
    head = _head(file, lines)
    rows = [line for line in head if any(line.cells) and not line.comment]
    numeric = [row for row in rows if row.number and _has(row, *_NUMERIC)]
    if rows:
        _refuse_sequences(file, rows[0])
    if not numeric:
        raise fault(file, rows[-1].number if rows else None, f"it holds no {choice.noun}")
    typical = numeric[len(numeric) // 2]
    start = _start(rows, typical)
    stated, placed = _stated_header(rows, start, typical, choice), _first_placed(rows, choice)
    if stated is not None:
        start = stated + 1 + (rows[stated].number > 0 and _is_units(rows[stated + 1]))
    elif placed is not None:
        start = min(start, placed)
    above, data = rows[:start], rows[start:]
    comments = [line for line in head if line.comment and line.number < data[0].number]
    header = _header(above, typical) if stated is None else rows[stated]
    names = _names(header, data, typical) if header else []
    if not names and comments and filled(comments[-1].cells) == _widest(data):
        names = _names(comments[-1], data, typical)
        comments = comments[:-1] if names else comments
    is_sure = stated is not None or placed == start
    doubts = () if is_sure else _doubts(above, header, data, typical, choice)
    doubted = [located(file, line.number, f"{_shown(line)} {doubt}") for line, doubt in doubts]
    titles = [row for row in above if row is not header or not names]
    remarks = " ".join(cell for line in comments + titles for cell in line.cells)
    first = above[-1].number if above else 0
    below = chain([line for line in head if line.number > first], lines)
    # The user may name a column that is empty in most rows.
    width = _widest(data) if choice.columns or choice.where else filled(typical.cells)
    names += [""] * (width - len(names))
    if of_sites:
        body = _data(file, below, names, data, choice, skips)
    else:
        body = (line for line in below if any(line.cells) and not line.comment)
    cells = header.cells if header else []
    return TableParts(names, cells, remarks, notes, doubted, skips, data[:3], body)


def _refuse_sequences(file: str, first: CellLine) -> None:
    is_fasta = first.cells[0].startswith(">")
    if is_fasta or re.match(_ANNOTATED, " ".join(first.cells) + " "):
        name = "FASTA" if is_fasta else "GenBank or EMBL"
        needed = worded("a codon table, as in read_sequence_rates", "--codon-rates")
        raise fault(file, first.number, f"this is a {name} file, which needs {needed}")


def _stated_header(
    rows: list[CellLine], start: int, typical: CellLine, choice: TableChoice
) -> int | None:
    """The index of a header that needs no guess: a DataFrame's, or the row with the user's names.

    A title may have those names too, so the last such row above the guessed `start` counts.
    """
    if not rows[0].number:
        return 0
    having = [
        i
        for i, row in enumerate(rows[: rows.index(typical)] if choice.names else ())
        if choice.names <= set(map(str.casefold, row.cells))
    ]
    return max((i for i in having if i < start), default=min(having, default=None))


def _first_placed(rows: list[CellLine], choice: TableChoice) -> int | None:
    """The first row with a position and a value, if the user has numbered their columns."""
    given = {str(choice.columns.get("position")), str(choice.values)}
    for i, row in enumerate(rows if all(map(str.isdecimal, given)) else ()):
        if given <= {str(j) for j, cell in enumerate(row.cells, 1) if is_number(cell)}:
            return i
    return None


def _is_units(row: CellLine) -> bool:
    return all(map(_UNIT.fullmatch, row.cells))


def _head(file: str, lines: Iterator[CellLine]) -> list[CellLine]:
    """The first lines, with a sample of the body however many comments precede it."""
    head: list[CellLine] = []
    rows = cells = 0
    while rows < _SAMPLE and (more := take(file, lines, _SAMPLE, MOST_IN_SAMPLE)):
        head += more
        rows += sum(not line.comment for line in more)
        cells += sum(len(line.cells) for line in more)
        if len(head) > MAX_SITES or cells > MOST_CELLS:
            raise fault(file, head[-1].number, "it starts with too many comments")
    if head:
        widest = max(head, key=lambda line: 0 if line.comment else len(line.cells))
        check_area(file, widest.number, rows, len(widest.cells))
    return head


def _score(row: CellLine, typical: CellLine) -> int:
    """How much a row is like the body."""
    score = sum(_points(*pair) for pair in zip_longest(row.cells, typical.cells, fillvalue=""))
    return score if _has(row, CellKind.WORD, CellKind.CODON) else max(score, _WORDLESS)


def _points(cell: str, model: str) -> int:
    actual, expected = kind(cell), kind(model)
    numeric = expected in _NUMERIC
    if actual is CellKind.EMPTY:
        return 0 if expected is CellKind.EMPTY else _EMPTY_AMONG_FILLED
    if actual is CellKind.NUMBER:
        if whole(cell) is None:
            return _DECIMAL
        if not numeric:
            return _WHOLE_AMONG_WORDS
        return _WHOLE_AMONG_DECIMALS if whole(model) is None else _WHOLE_LIKE_BODY
    if numeric:
        return _LOST_NUMBER if actual in (CellKind.MISSING, *SPOILED) else _WORD_AMONG_NUMBERS
    if expected is CellKind.CODON:
        if actual is CellKind.CODON:
            return _CODON_LIKE_BODY
        return _HEADER_OF_CODONS if named_role(cell) is Role.CODON else _WORD_AMONG_CODONS
    if expected is CellKind.EMPTY:
        return _WORD_AMONG_EMPTY
    return _LIKE_LABEL if _shape(cell) == _shape(model) else 0


def _start(rows: list[CellLine], typical: CellLine) -> int:
    """The index of the first data row, below any titles and header.

    It is the first row whose score is not negative, or below a familiar header any with a number.
    """
    below, headed, alike = 0, False, 0
    for i, row in enumerate(rows[: rows.index(typical)]):
        # Lines such as "alpha 0.1" may stand above a header, but no rows that are surely data.
        if _has(row, CellKind.NUMBER):
            score = _score(row, typical)
            alike += score >= _score(typical, typical)
            if alike > 1 or (headed and score > _TIE) or not _has(row, CellKind.WORD):
                break
        if _familiar(row):
            below, headed = i + 1, _fits(row, typical)
    return next(
        i
        for i, row in enumerate(rows[below:], below)
        if row is typical or _score(row, typical) >= _TIE or (headed and _has(row, CellKind.NUMBER))
    )


def _familiar(row: CellLine) -> int:
    """How many familiar names of values and sites a row has, if it holds no value itself."""
    if _has(row, CellKind.MISSING, CellKind.DATE, *_NUMERIC) or is_codon(row.cells[0]):
        return 0
    roles = [named_role(cell) for cell in row.cells if not NUMBERED.fullmatch(cell)]
    return sum(role in (*VALUES, Role.POSITION, Role.CODON) for role in roles)


def _fits(row: CellLine, typical: CellLine) -> bool:
    """Whether a row reaches to the body's last number, as a header does and a title does not."""
    return filled(row.cells) > max(j for j, c in enumerate(typical.cells) if kind(c) in _NUMERIC)


def _header(above: list[CellLine], typical: CellLine) -> CellLine | None:
    """The header: the row above the data, unless that adds only units or a remark to one."""
    if len(above) > 1 and _familiar(above[-2]) and _fits(above[-2], typical):
        last = above[-1]
        if _is_units(last) or not (_familiar(last) or _fits(last, typical)):
            return above[-2]
    return above[-1] if above else None


def _names(header: CellLine, data: list[CellLine], typical: CellLine) -> list[str]:
    """The names of the columns, or none if the row is a title."""
    names, width = header.cells[: filled(header.cells)], filled(typical.cells)
    if not header.number:
        return names
    if _GENE_TITLE.fullmatch(" ".join(names).strip()) or (
        len(data) == 1 and _has(header, CellKind.NUMBER)
    ):
        return []
    # R and pandas write no name above their row names.
    short = len(names) == len(header.cells) == filled(data[0].cells) - 1
    if short and counts_up([row.cells[0] for row in data]):
        return ["", *names]
    # Spaces may have cut a name such as "dwell time" in two.
    cut = len(names) > _widest(data) and all(len(row.cells) < len(names) for row in data)
    if not cut and (_fits(header, typical) or (len(names) > 1 and _familiar(header))):
        return names
    text = " ".join(names).strip()
    telling = _familiar(header) and named_role(text) in (Role.TIME, Role.COUNT)
    return [""] * (width - 1) + [text] if telling or (width == 1 and len(names) < 4) else []


def _doubts(
    above: list[CellLine],
    header: CellLine | None,
    data: list[CellLine],
    typical: CellLine,
    choice: TableChoice,
) -> Iterator[tuple[CellLine, str]]:
    """The rows for which the rule may have decided wrongly, and how it did."""
    first, known = data[0], header is not None and _familiar(header) > 0
    for i, row in enumerate(above):
        headed = i and _familiar(above[i - 1]) and _fits(above[i - 1], typical)
        if headed and not _familiar(row):
            doubtful = not _is_units(row)
        elif row is header and not known and choice.values is None:
            doubtful = (
                filled(row.cells) == 1 or not _fits(row, typical) or _has(row, CellKind.NUMBER)
            )
        else:
            doubtful = _has(row, CellKind.NUMBER) and _score(row, typical) > (
                _TIE if known else _CLEAR_TITLE
            )
        if choice.columns and (value := str(choice.values)).isdecimal():
            doubtful = doubtful or any(map(is_number, row.cells[int(value) - 1 : int(value)]))
        if doubtful:
            yield row, "is taken for a title, and not for a site"
    if known or len(data) < 2 or is_codon(data[1].cells[0]):
        return
    # As in "Gene 12" above "Ala 2.5", or "2.5 mM" above "3.5".
    shapes = {_shape(row.cells[0]) for row in data[1:]}
    odd = len(shapes) == 1 and _shape(first.cells[0]) not in shapes
    titled = (
        odd
        and kind(first.cells[0]) is CellKind.WORD
        and not header
        and filled(first.cells) == 2
        and whole(first.cells[1])
    )
    if titled or (_score(first, typical) < _CLEAR_DATA and filled(first.cells) > _widest(data[1:])):
        yield first, "is taken for a site, and not for a title"


def _data(
    file: str,
    lines: Iterator[CellLine],
    names: list[str],
    data: list[CellLine],
    choice: TableChoice,
    notes: list[str],
) -> Iterator[CellLine]:
    """The rows of sites, of which `data` is a sample.

    A row of empty cells is a site inside a single column, and anywhere among counts without labels.
    Where no positions vouch for the rows, what else is skipped between them gets a note.
    """
    columns = [c for c in zip_longest(*(row.cells for row in data), fillvalue="") if any(c)]
    alone = len(columns) == 1
    named = {Role.POSITION, Role.GENE} & set(map(named_role, names))
    first = counts_up(columns[0]) and named_role(names[0]) not in VALUES
    ordered = not alone and (bool(named) or first)
    if choice.columns:
        ordered = "gene" in choice.columns or "position" in choice.columns
    bare = alone or not (ordered or len(data) == 1 or _has(data[-1], CellKind.WORD, CellKind.CODON))
    # Empty rows around a lone column with empty cells beside it are a spreadsheet's margin.
    gaps = bare and choice.noun == "counts" and not (alone and len(data[0].cells) > 1)
    empty: list[CellLine] = []
    comments: list[CellLine] = []
    started, noted = False, set()

    def note(skipped: list[CellLine], cause: str) -> None:
        if skipped and cause not in noted:
            notes.append(located(file, skipped[0].number, cause))
            noted.add(cause)

    for line in lines:
        if line.comment:
            if started and (not ordered or _GENE_COMMENT.search(" ".join(line.cells))):
                comments = comments or [line]
        elif not any(line.cells):
            # More than this are too many sites already, if they are sites at all.
            if len(empty) <= MAX_SITES:
                empty.append(line if len(line.cells) < 3 else CellLine(line.number, ["", ""]))
        elif started and not (empty or comments):
            yield line
        else:
            if empty and (gaps or (alone and (started or len(empty[0].cells) == 1))):
                yield from empty
            elif not ordered and (started or bare):
                note(empty, _NO_SITE)
            note(
                comments, "the comment may start another gene, but only a column 'gene' parts genes"
            )
            yield line
            empty, comments, started = [], [], True
    if gaps:
        yield from empty
    elif bare:
        note(empty, _NO_SITE)


def _has(row: CellLine, *kinds: CellKind) -> bool:
    return any(kind(cell) in kinds for cell in row.cells)


def _widest(rows: list[CellLine]) -> int:
    return max(filled(row.cells) for row in rows)


def _shape(label: str) -> str:
    """What labels such as Met and Ala, or site9 and site10, have in common."""
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]", "a", label))


def _shown(row: CellLine) -> str:
    return quoted(" ".join(row.cells).strip())
