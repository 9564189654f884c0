"""The cells of an xlsx workbook."""

import io
import zipfile
from collections.abc import Iterator
from importlib import import_module

from ...support.errors import InputError, missing_extra, quoted
from .cells import COMMENT, Content, Line, Rows, is_missing, is_number, kind
from .source import Source, fault, located, read_past

LARGEST_WORKBOOK = 3 * 10**8
"""In bytes once it is unzipped: a sheet filled to its last row in six columns."""
_SMALL_WORKBOOK, _GREATEST_RATIO = 10**7, 200
"""Unzipping may multiply the size of a larger one by this. Real sheets grow 5 to 50 times."""
_SMALL_TABLE, _SPARSEST = 10**5, 100
"""A table of more cells may have so many for each one that is filled."""
_LONGEST_GAP = 1000
"""In empty rows between two rows of data."""
_OTHER_ARCHIVES = {
    "content.xml": "an OpenDocument file (ods)",
    "word/document.xml": "a Word document (docx)",
    "xl/workbook.bin": "a binary workbook (xlsb)",
    "Index/Document.iwa": "an Apple Numbers file",
}


def workbook_lines(source: Source, notes: list[str]) -> Iterator[Line]:
    """The lines of the one visible sheet that holds numbers."""
    try:
        with source.unpacked() as file:
            content = read_past(file, LARGEST_WORKBOOK)
        _check_archive(source.name, content)
        _require_openpyxl()
        from .xlsx import read_sheets

        sheets = read_sheets(source.name, content)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        # A damaged archive fails in many ways: in zipfile, in the XML parser or in a cell.
        raise fault(source.name, None, f"it is not a readable xlsx workbook ({error})") from None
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


def _require_openpyxl() -> None:
    try:
        import_module("openpyxl")
    except ImportError:
        raise missing_extra("reading a workbook", "openpyxl", "xlsx") from None


def _check_archive(file: str, content: bytes) -> None:
    limit = f"the limit of {LARGEST_WORKBOOK / 1e6:g} MB"
    if len(content) > LARGEST_WORKBOOK:
        raise fault(file, None, f"the workbook is larger than {limit}")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    other = [what for member, what in _OTHER_ARCHIVES.items() if member in sizes]
    if not other and "[Content_Types].xml" not in sizes:
        arrays = all(member.endswith(".npy") for member in sizes)
        other = ["a NumPy archive (npz)" if arrays else "a zip archive, which must be unpacked"]
    if other:
        raise fault(file, None, f"it is not an xlsx workbook, but {other[0]}")
    size = sum(sizes.values())
    if size > LARGEST_WORKBOOK:
        raise fault(file, None, f"the workbook is larger than {limit} once it is decompressed")
    if size > max(_SMALL_WORKBOOK, _GREATEST_RATIO * len(content)):
        cause = f"the workbook grows over {_GREATEST_RATIO} times when it is decompressed"
        raise fault(file, None, f"{cause}, to {size / 1e6:.0f} MB; save its table as CSV")


def _is_comment(cells: dict[int, str]) -> bool:
    return bool(COMMENT.match(cells.get(1, "")))


def _holds_value(cells: dict[int, str]) -> bool:
    values = (Content.NUMBER, Content.FORMULA)
    return not _is_comment(cells) and any(kind(cell) in values for cell in cells.values())


def _is_data(cells: dict[int, str]) -> bool:
    return _holds_value(cells) or (not _is_comment(cells) and all(map(is_missing, cells.values())))


def _width(file: str, rows: Rows) -> int:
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
        raise _stray(file, row, width, "far to the right of the others")
    return width


def _stray(file: str, row: int, column: int, where: str) -> InputError:
    from .xlsx import cell_name

    cause = f"the cell {cell_name(row, column)} lies {where}"
    return fault(file, row, f"{cause}; delete it, or move it to the rest of the table")


def _with_gaps(file: str, rows: Rows, width: int, notes: list[str]) -> Iterator[Line]:
    """Rows of one length, with the empty ones that lie between rows of data."""
    above, empty = 0, [""] * width
    for row, cells in rows.items():
        if above and row > above + 1 and _is_data(cells):
            bare = all(is_number(cell) or is_missing(cell) for cell in cells.values())
            if _is_data(rows[above]):
                if (gap := row - above - 1) > _LONGEST_GAP:
                    raise _stray(file, row, max(cells), f"below {gap:,} empty rows")
                yield from (Line(n, empty) for n in range(above + 1, row))
            elif not _is_comment(rows[above]) and bare and len(rows[above]) == len(cells):
                notes.append(located(file, above + 1, "the empty row is not counted as a site"))
        texts = [cells.get(column, "") for column in range(1, width + 1)]
        if mark := COMMENT.match(texts[0]):
            yield Line(row, [texts[0][mark.end() :].strip(), *texts[1:]], comment=True)
        else:
            yield Line(row, texts)
        above = row
