"""The cells of a text file or a workbook, and the numbers in them."""

import csv
import io
import re
import warnings
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ..core.parsing import NUMBER, exact_decimal
from ..errors import InputError, missing_extra, warn
from .source import Source, plain_typography

_VALUE = re.compile(rf"([-+]?)({NUMBER})(?:\s*/\s*({NUMBER}))?")
_COMMA_DECIMAL = r"[-+]?[0-9]+,[0-9]+(?:[eEdD][-+]?[0-9]+)?"
_WORD = re.compile(r""""[^"]*"|'[^']*'|\S+""")
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//)+")
_TRAILING_COMMENT = re.compile(r"""\s+(?:#(?!N/A|[A-Z/0]+[!?])|!|//)[^"']*$""")


class Row(NamedTuple):
    line: int
    cells: list[str]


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


def read_sheet(source: Source, chosen_column: int | None = None) -> Sheet:
    """The rows that hold anything. `chosen_column` is the number that the user gave, if any."""
    if source.content.startswith(b"PK\x03\x04"):
        return Sheet(_workbook_rows(source))
    lines: list[tuple[int, str]] = []
    comments: list[tuple[int, str]] = []
    delimiter = None
    for n, text in enumerate(source.lines(), 1):
        if not lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', text)):
            delimiter = declared[1]
        elif mark := _COMMENT.match(text.lstrip('"')):
            comments += [] if lines else [(n, text.lstrip('"')[mark.end() :])]
        elif text.strip():
            lines.append((n, _TRAILING_COMMENT.sub("", text)))
    delimiter = delimiter or _delimiter(source, lines, chosen_column)
    rows = [Row(n, _split(source, n, text, delimiter)) for n, text in lines]
    names = None
    if comments and (delimiter == " " or any(len(row.cells) != 1 for row in rows)):
        names = Row(comments[-1][0], _split(source, *comments[-1], delimiter))
    filled = [row for row in rows if any(row.cells) or _is_gap(row, rows)]
    return Sheet(filled, names, " ".join(text for _, text in comments))


def _is_gap(row: Row, rows: list[Row]) -> bool:
    """A spreadsheet saves an empty cell of a single column as a pair of quotes."""
    return len(row.cells) == 1 and row.line < rows[-1].line


def _split(source: Source, line: int, text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = _WORD.findall(re.sub(r"(?<=[0-9])\s*/\s*(?=[0-9])", "/", text))
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise source.error(line, str(error)) from None
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _delimiter(source: Source, lines: list[tuple[int, str]], chosen_column: int | None) -> str:
    """Decided by the later lines with numbers, so that titles and footnotes have no say."""
    bare = [re.sub(r'"[^"]*"', "q", text).strip(" ") for _, text in lines]
    body = [text for text in bare if any(map(is_number, re.split(r"[\s,;|]+", text)))] or bare
    body = body[len(body) // 2 :]

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, text)) for text in body) > len(body)

    for delimiter in ";|":
        if mostly(re.escape(delimiter)):
            return delimiter
    if mostly(r"\S\s*\t\s*\S") and not mostly(r",\s*\t|\t\s*,"):
        # Tabs that only align columns come in runs of different lengths, or mixed with spaces.
        data = [text for text in bare if any(map(is_number, text.split()))]
        tabs = {text.rstrip().count("\t") for text in data}
        words = {len(text.split()) for text in data}
        return " " if len(tabs) > 1 and len(words) == 1 else "\t"
    with_commas = [i for i, text in enumerate(bare) if "," in text and re.search("[0-9]", text)]
    if not any("," in text for text in body):
        return " "
    numeric = [i for i in with_commas if any(map(is_number, re.split(r"[\s,]+", bare[i])))]
    tokens = {i: [token for token in bare[i].split() if "," in token] for i in numeric}
    decimal = [i for i in numeric if all(re.fullmatch(_COMMA_DECIMAL, t) for t in tokens[i])]
    if not decimal or any(i not in decimal for i in numeric if i >= decimal[0]):
        return ","
    # Every comma could be a decimal one, as in "1,5". The rest of the file may tell.
    data = bare[decimal[0] :]
    above = bare[decimal[0] - 1] if decimal[0] else ""
    lone = any("," not in text for text in data) or (above.isdecimal() and above not in "01")
    if lone or any(len(tokens[i]) > 1 for i in decimal):
        return " "
    single = all(len(text.split()) == 1 for text in data)
    if above.count(",") == 1 and not re.search(r",\s.*\s", above):
        return ","
    if single and chosen_column is not None:
        return " " if chosen_column == 1 else ","
    wholes = [tokens[i][0].partition(",")[0] for i in decimal]
    counts_up = looks_like_index(wholes) or (
        len(wholes) > 3 and len({int(w) - i for i, w in enumerate(wholes)}) == 1
    )
    if (single and not above and len(data) == 1) or (counts_up and (single or len(data) > 3)):
        raise source.error(
            lines[decimal[0]][0],
            f"{tokens[decimal[0]][0]} is either a decimal or two columns; give --column 1 for "
            "decimal commas or --column 2 for two columns, or add a header",
        )
    if single and not above:
        warn(f"{source.name}: the commas were read as decimal commas; --column 2 splits at them")
    return " "


def _workbook_rows(source: Source) -> list[Row]:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("reading a workbook", "openpyxl", "xlsx") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.content), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(source.content))
    except Exception as error:
        # A damaged archive fails in many ways: in zipfile, in the XML parser or in openpyxl.
        raise source.error(None, f"it is not a readable xlsx workbook ({error})") from None
    sheets = {}
    for sheet in book.worksheets:
        rows = []
        for n, values in enumerate(sheet.iter_rows(values_only=True), 1):
            # A formula that was saved without its result shows as itself, and is no number.
            raw = [
                v if v is not None else formulas[sheet.title].cell(n, j).value
                for j, v in enumerate(values, 1)
            ]
            cells = ["" if value is None else plain_typography(str(value)).strip() for value in raw]
            if any(cells) and not _COMMENT.match(cells[0]):
                rows.append(Row(n, cells))
        if any(is_number(cell) for row in rows for cell in row.cells):
            sheets[sheet.title] = rows
    if len(sheets) > 1:
        raise source.error(None, f"the sheets {', '.join(sheets)} all hold numbers; keep only one")
    rows = next(iter(sheets.values()), [])
    for above, below in pairwise(rows):
        alone = all(
            sum(map(bool, r.cells)) == 1 and any(map(is_number, r.cells)) for r in (above, below)
        )
        if alone and below.line > above.line + 1:
            raise source.error(above.line + 1, "the rate is missing; fill or delete the empty row")
    return rows
