"""The cells of a workbook: xlsx, xls, xlsb or ods. python-calamine reads them."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...support.errors import InputError, missing_extra, quoted
from .cells import COMMENT, Content, Line, is_missing, is_number, kind
from .source import Source, fault, located, plain_typography, read_past
from .xlsx import check_rectangle, prepared, stray

Grid = dict[int, dict[int, str]]
"""The text of a sheet's filled cells, by their row and then their column, both from 1."""
LARGEST_WORKBOOK = 3 * 10**8
"""In bytes once it is unzipped: a sheet filled to its last row in six columns."""
_SMALL_WORKBOOK, _GREATEST_RATIO = 10**7, 200
"""Unzipping may multiply the size of a larger one by this. Real sheets grow 5 to 50 times."""
_SMALL_TABLE, _SPARSEST = 10**5, 100
"""A table of more cells may have so many for each one that is filled."""
_LONGEST_GAP = 1000
"""In empty rows between two rows of data."""
_OTHER_ARCHIVES = {
    "word/document.xml": "a Word document (docx)",
    "Index/Document.iwa": "an Apple Numbers file",
}


class Sheet(NamedTuple):
    title: str
    hidden: bool
    rows: Grid


def workbook_lines(source: Source, notes: list[str]) -> Iterator[Line]:
    """The lines of the one visible sheet that holds numbers."""
    with source.unpacked() as file:
        content = read_past(file, LARGEST_WORKBOOK)
    try:
        sheets = read_sheets(source.name, content)
    except (InputError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # Damage shows in many ways, and a panic of calamine's Rust code is no Exception.
        cause = f"it is not a readable xlsx, xls, xlsb or ods workbook ({error})"
        raise fault(source.name, None, f"{cause}; it may be damaged, or have a password") from None
    numeric = [sheet for sheet in sheets if any(map(_holds_value, sheet.rows.values()))]
    visible = [sheet for sheet in numeric if not sheet.hidden]
    if len(visible) > 1:
        titles = ", ".join(sheet.title for sheet in visible)
        raise fault(source.name, None, f"the sheets {titles} all hold numbers; keep only one")
    for title in (quoted(sheet.title) for sheet in numeric if sheet.hidden):
        if not visible:
            raise fault(source.name, None, f"only the hidden sheet {title} holds numbers")
        notes.append(f"{source.name}: the hidden sheet {title} is not read")
    if not visible:
        return iter(())
    rows = dict(sorted(visible[0].rows.items()))
    return _with_gaps(source.name, rows, _width(source.name, rows), notes)


def read_sheets(file: str, content: bytes) -> list[Sheet]:
    """The worksheets of a workbook. Damage raises whatever zipfile or calamine raises."""
    if len(content) > LARGEST_WORKBOOK:
        raise _too_large(file)
    binary = True
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_archive(file, archive, len(content))
            binary, content = "xl/workbook.bin" in archive.namelist(), prepared(file, archive)
    try:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
    except ImportError:
        raise missing_extra("reading a workbook", "python-calamine", "xlsx") from None
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
        return [
            Sheet(
                sheet.name,
                sheet.visible != SheetVisibleEnum.Visible,
                _rows(file, book.get_sheet_by_name(sheet.name), binary),
            )
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]


def _rows(file: str, sheet: Any, binary: bool) -> Grid:
    """The filled cells of one of calamine's sheets."""
    if sheet.start is None:
        return {}
    top, left, bottom, right = (index + 1 for index in (*sheet.start, *sheet.end))
    check_rectangle(file, [(top, left), (bottom, right)])
    rows: Grid = {}
    # The rows start at the sheet's first, but the columns at the first that is used.
    for row, values in enumerate(sheet.iter_rows(), 1):
        filled = ((column, value) for column, value in enumerate(values, left) if value != "")
        if cells := {column: text for column, value in filled if (text := _text(value))}:
            rows[row] = cells
    if binary:
        # In xls and xlsb, the one trace of an error is that the sheet reaches as far as its cell.
        for row in {top, bottom} - rows.keys():
            rows[row] = {left: "#ERROR!"}
        for column in {left, right}.difference(*rows.values()):
            for cells in rows.values():
                cells[column] = "#ERROR!"
    return rows


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return plain_typography(str(value)).strip()


def _too_large(file: str, when: str = "") -> InputError:
    limit = f"the limit of {LARGEST_WORKBOOK / 1e6:g} MB"
    return fault(file, None, f"the workbook is larger than {limit}{when}")


def _check_archive(file: str, archive: zipfile.ZipFile, zipped: int) -> None:
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    other = [what for member, what in _OTHER_ARCHIVES.items() if member in sizes]
    if not other and sizes.keys().isdisjoint(["[Content_Types].xml", "content.xml"]):
        arrays = all(member.endswith(".npy") for member in sizes)
        other = ["a NumPy archive (npz)" if arrays else "a zip archive, which must be unpacked"]
    if other:
        raise fault(file, None, f"it is not a workbook, but {other[0]}")
    size = sum(sizes.values())
    if size > LARGEST_WORKBOOK:
        raise _too_large(file, " once it is decompressed")
    if size > max(_SMALL_WORKBOOK, _GREATEST_RATIO * zipped):
        cause = f"the workbook grows over {_GREATEST_RATIO} times when it is decompressed"
        raise fault(file, None, f"{cause}, to {size / 1e6:.0f} MB; save its table as CSV")


def _is_comment(cells: dict[int, str]) -> bool:
    return bool(COMMENT.match(cells.get(1, "")))


def _holds_value(cells: dict[int, str]) -> bool:
    values = (Content.NUMBER, Content.FORMULA)
    return not _is_comment(cells) and any(kind(cell) in values for cell in cells.values())


def _is_data(cells: dict[int, str]) -> bool:
    return _holds_value(cells) or (not _is_comment(cells) and all(map(is_missing, cells.values())))


def _width(file: str, rows: Grid) -> int:
    """The number of columns to read. A stray cell must not make a huge table of a small one."""
    most = max(_SMALL_TABLE, _SPARSEST * sum(map(len, rows.values())))
    width = max(map(max, rows.values()))
    if width * len(rows) <= most:
        return width
    # A header or a title may reach far beyond the data, and is then cut off.
    first = next(row for row, cells in rows.items() if _holds_value(cells))
    row = max((row for row in rows if row >= first), key=lambda row: max(rows[row]))
    width = max(rows[row])
    if width * len(rows) > most:
        raise stray(file, row, width, "far to the right of the others")
    return width


def _with_gaps(file: str, rows: Grid, width: int, notes: list[str]) -> Iterator[Line]:
    """Rows of one length, with the empty ones that lie between rows of data."""
    above, empty = 0, [""] * width
    for row, cells in rows.items():
        if above and row > above + 1 and _is_data(cells):
            bare = all(is_number(cell) or is_missing(cell) for cell in cells.values())
            if _is_data(rows[above]):
                if (gap := row - above - 1) > _LONGEST_GAP:
                    raise stray(file, row, max(cells), f"below {gap:,} empty rows")
                yield from (Line(n, empty) for n in range(above + 1, row))
            elif not _is_comment(rows[above]) and bare and len(rows[above]) == len(cells):
                notes.append(located(file, above + 1, "the empty row is not counted as a site"))
        texts = [cells.get(column, "") for column in range(1, width + 1)]
        if mark := COMMENT.match(texts[0]):
            yield Line(row, [texts[0][mark.end() :].strip(), *texts[1:]], comment=True)
        else:
            yield Line(row, texts)
        above = row
