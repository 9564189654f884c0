"""Where a sheet's data starts, and which row above it names the columns.

No row of data is ever dropped. So a row is a title or a header only if it cannot be a site,
not even one whose rate is missing or mistyped.
"""

import re

from ..errors import quoted, warn
from .cells import Row, is_number, looks_like_index
from .source import Source
from .table import CODON, INDEX_NAME, RATE_NAME, TIME_NAME, Column, Table, is_missing
from .text import text_sheet
from .workbook import workbook_sheet

_HEADER_ROWS = 6
"""A header is looked for in so many rows."""
_NUMBERED_RATE = re.compile("(?:omega|ω|w|k)_?[0-9]+", re.I)
_DECIMAL = re.compile(r"[0-9]*[.,][0-9]+")
_MISTYPED = re.compile(r"[-+=]?[0-9.,]+\S{0,8}|=.*")


def read_table(source: Source, column: Column) -> Table:
    """Set the titles and the header apart from the data."""
    given = str(column).strip()
    rows, comment, remarks = (
        workbook_sheet(source)
        if source.content.startswith(b"PK\x03\x04")
        else text_sheet(source, int(given) if given.isdecimal() else None)
    )
    start = _first_data_row(rows)
    if start is None:
        raise source.error(rows[-1].line if rows else None, "it holds no rates")
    header, body = rows[start - 1] if start else None, rows[start:]
    width = max(map(_filled, body))
    if header:
        _check_header(source, header, body, width, chosen=column is not None)
    elif comment and _filled(comment) == width:
        header = comment
    names = _names(header, body, width) if header else []
    if header and not any(names) and _is_header(header):
        if 1 < len(header.cells) < width and column is None:
            raise source.error(body[0].line, "the rows have more cells than the header")
        if TIME_NAME.search(text := " ".join(header.cells)):
            names = [""] * (width - 1) + [text]
    width = max(width, len(names))
    padded = [Row(row.line, _padded(row.cells, width)) for row in body]
    return Table(source, _padded(names, width), padded, remarks)


def _check_header(source: Source, header: Row, body: list[Row], width: int, chosen: bool) -> None:
    for row in body:
        if row.cells == header.cells:
            raise source.error(row.line, "the header appears again; keep one table in a file")
    if not chosen and not _is_header(header) and (width == 1 or _filled(header) != width):
        text = quoted(" ".join(header.cells).strip())
        warn(f"{source.name}, line {header.line}: {text} is taken for a title, and not for a site")


def _names(header: Row, body: list[Row], width: int) -> list[str]:
    """The names of the columns, or none if the header does not fit them."""
    names = header.cells[: _filled(header)]
    if len(names) == len(header.cells) == width - 1 and _filled(body[0]) == width:
        # R writes no name above its row names. Anything else that is short is a title.
        return ["", *names] if looks_like_index([row.cells[0] for row in body]) else []
    if len(names) > width and all(len(row.cells) < len(names) for row in body):
        return [" ".join(names)] if width == 1 and len(names) < 4 else []
    return names


def _first_data_row(rows: list[Row]) -> int | None:
    """The first row, below any header, that could be a site like the one in the middle."""
    numeric = [row for row in rows if row.has_number]
    if not numeric:
        return None
    typical = numeric[len(numeric) // 2]
    headers = [i for i, row in enumerate(rows[:_HEADER_ROWS]) if _is_header(row)]
    titles = max((i for i in headers if rows[i].line < typical.line), default=0)
    if any(map(_is_plain_data, rows[:titles])):
        titles = 0

    def is_data(i: int) -> bool:
        if rows[i].has_number:
            return any(header < i for header in headers) or _is_site(rows[i], typical)
        return not _words(rows[i]) or _lacks_rate(rows[i], typical)

    return next(filter(is_data, range(titles, len(rows))))


def _is_site(row: Row, typical: Row) -> bool:
    """For a row with a number: words where the data has none make a title, unless they may be
    one mistyped rate."""
    if CODON.fullmatch(row.cells[0]):
        return True
    spare = len(_words(row)) - len(_labels(typical))
    decimal = any(map(_DECIMAL.fullmatch, row.cells))
    return spare <= 0 or (spare == 1 and _filled(row) <= _filled(typical) + decimal)


def _lacks_rate(row: Row, typical: Row) -> bool:
    """For a row without a number: whether it is a site whose rate is mistyped or missing."""
    cells = _padded(row.cells, len(typical.cells))
    values = [cell for cell, model in zip(cells, typical.cells, strict=True) if is_number(model)]
    mistyped = any(map(_MISTYPED.fullmatch, values))
    if any(values):
        missing = all(map(is_missing, values))
    else:
        missing = list(map(_pattern, _words(row))) == list(map(_pattern, _labels(typical)))
    codons = [cell for cell in row.cells if CODON.fullmatch(cell)]
    one_codon = len(codons) == 1 and _filled(row) <= _filled(typical)
    return not _is_header(row) and (mistyped or missing or one_codon)


def _is_header(row: Row) -> bool:
    """Whether a row without numbers has a word that headers are known by."""
    known = (INDEX_NAME.fullmatch, RATE_NAME.search, TIME_NAME.search)
    words = [cell for cell in row.cells if not _NUMBERED_RATE.fullmatch(cell)]
    return any(match(cell) for cell in words for match in known) and not row.has_number


def _is_plain_data(row: Row) -> bool:
    return row.has_number and all(map(CODON.fullmatch, _labels(row)))


def _labels(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell and not is_number(cell)]


def _words(row: Row) -> list[str]:
    """The labels, without marks for a missing value."""
    return [cell for cell in _labels(row) if not is_missing(cell)]


def _pattern(label: str) -> str:
    """What labels such as ATG and GCT, or site9 and site10, have in common."""
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]", "a", label))


def _filled(row: Row) -> int:
    return max((j + 1 for j, cell in enumerate(row.cells) if cell), default=0)


def _padded(cells: list[str], width: int) -> list[str]:
    return [*cells, *[""] * width][:width]
