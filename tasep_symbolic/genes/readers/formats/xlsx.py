"""The cells of an xlsx workbook, and of xls, xlsb and ods. python-calamine reads them.

calamine gives an error such as #DIV/0!, and a formula with no saved value, as an empty cell. At the
end of a column that would lose a site in silence, so such cells are turned into text first. It also
allocates a sheet's whole rectangle, so the size of that is checked first.
"""

import io
import posixpath
import re
import zipfile
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from typing import Any, NamedTuple

from ....support.errors import InputError, missing_extra, quoted
from .cells import COMMENT, MOST_CELLS, CellKind, CellLine, is_missing, is_number, kind
from .files import InputFile, fault, located, plain_typography, read_past

SheetCells = dict[int, dict[int, str]]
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

MOST_TEXT = 10**8
"""In bytes. One shared string may stand in any number of cells."""
_USUAL_NAMES = {b"sst": "sharedStrings.xml", b"styleSheet": "styles.xml"}
_NAMED_ROOT = re.compile(rb"<(?:\w+:)?(sst|styleSheet)\b")
_LINK_TO_BOOK = (
    b'<Relationships><Relationship Target="xl/workbook.xml" Type="http://schemas.openxmlformats.org'
    b'/officeDocument/2006/relationships/officeDocument"/></Relationships>'
)
"""Some writers leave it out."""
_XLS_ERROR = re.compile(rb"(?s)\x05\x02\x08\0.{7}\x01|\x06\0.{8}\x02(?=.[\0-\x2b]...\xff\xff)")
"""A record BoolErr or Formula, up to the byte that marks an error. One less marks a truth value."""
_ODS_TEXT = b'<table:table-cell office:value-type="string" office:string-value="%s"'


class Sheet(NamedTuple):
    title: str
    hidden: bool
    rows: SheetCells


def workbook_lines(source: InputFile, notes: list[str]) -> Iterator[CellLine]:
    """The lines of the sheet that is named, or else of the one visible sheet with numbers."""
    with source.unpacked() as file:
        content = read_past(file, LARGEST_WORKBOOK)
    try:
        sheets = read_sheets(source.name, content, source.sheet)
    except (InputError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # Damage shows in many ways, and a panic of calamine's Rust code is no Exception.
        cause = f"it is not a readable xlsx, xls, xlsb or ods workbook ({error})"
        raise fault(source.name, None, cause, "it may be damaged, or have a password") from None
    numeric = [sheet for sheet in sheets if any(map(_holds_value, sheet.rows.values()))]
    visible = [sheet for sheet in numeric if not sheet.hidden]
    if not numeric:
        return iter(())
    if len(visible) != 1:
        titles = [sheet.title for sheet in visible or numeric]
        cause = f"the sheets {', '.join(titles)} all hold numbers"
        cause = cause if visible else f"only the hidden sheet {quoted(titles[0])} holds numbers"
        advice = f"name a sheet after the path, as in {source.name}#{titles[0]}"
        raise fault(source.name, None, cause, advice)
    for title in (quoted(sheet.title) for sheet in numeric if sheet.hidden):
        notes.append(f"{source.name}: the hidden sheet {title} is not read")
    rows = dict(sorted(visible[0].rows.items()))
    below = 1 + next(row for row in reversed(rows) if _holds_value(rows[row]))
    if b"xl/workbook.bin" in content and below not in rows and below < max(rows):
        cause = "the row is not read, but in xlsb an error such as #DIV/0! looks empty too"
        notes.append(located(source.name, below, cause))
    return _with_gaps(source.name, rows, _width(source.name, rows), notes)


def read_sheets(file: str, content: bytes, wanted: str = "") -> list[Sheet]:
    """The `wanted` worksheet, or else all. Damage raises whatever zipfile or calamine raises."""
    if len(content) > LARGEST_WORKBOOK:
        raise _too_large(file)
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_archive(file, archive, len(content))
            binary = "xl/workbook.bin" in archive.namelist()
            return _loaded(file, _prepared(file, archive), wanted, binary)
    sheets = _loaded(file, content, wanted, True)
    # In a copy of an xls file whose errors are truth values, calamine shows where they are.
    copy, errors = _XLS_ERROR.subn(lambda cell: cell[0][:-1] + bytes([cell[0][-1] - 1]), content)
    for sheet, shown in zip(sheets, _loaded(file, copy, wanted) if errors else (), strict=False):
        for row, cells in shown.rows.items():
            sheet.rows[row] = dict.fromkeys(cells, "#ERROR!") | sheet.rows.get(row, {})
    return sheets


def _loaded(file: str, content: bytes, wanted: str, binary: bool = False) -> list[Sheet]:
    try:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
    except ImportError:
        raise missing_extra("reading a workbook", "python-calamine", "xlsx") from None
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        # As in a spreadsheet, case does not tell sheets apart.
        named = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
        if wanted and not named:
            titles = ", ".join(quoted(sheet.name) for sheet in sheets)
            raise fault(file, None, f"it has no sheet {quoted(wanted)}, only {titles}")
        return [
            Sheet(
                sheet.name,
                not wanted and sheet.visible != SheetVisibleEnum.Visible,
                _rows(file, book.get_sheet_by_name(sheet.name), binary),
            )
            for sheet in (named if wanted else sheets)
        ]


def _rows(file: str, sheet: Any, binary: bool) -> SheetCells:
    """The filled cells of one of calamine's sheets."""
    if sheet.start is None:
        return {}
    top, left, bottom, right = (index + 1 for index in (*sheet.start, *sheet.end))
    _check_rectangle(file, [(top, left), (bottom, right)])
    rows: SheetCells = {}
    # The rows start at the sheet's first, but the columns at the first that is used.
    for row, values in enumerate(sheet.iter_rows(), 1):
        filled = ((column, value) for column, value in enumerate(values, left) if value != "")
        if cells := {column: text for column, value in filled if (text := _text(value))}:
            rows[row] = cells
    if binary:
        # In xls and xlsb, a sheet reaches as far as a cell whose value calamine does not give.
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
        raise fault(file, None, f"{cause}, to {size / 1e6:.0f} MB", "save its table as CSV")


def _is_comment(cells: dict[int, str]) -> bool:
    return bool(COMMENT.match(cells.get(1, "")))


def _holds_value(cells: dict[int, str]) -> bool:
    values = (CellKind.NUMBER, CellKind.FORMULA)
    return not _is_comment(cells) and any(kind(cell) in values for cell in cells.values())


def _is_data(cells: dict[int, str]) -> bool:
    return _holds_value(cells) or (not _is_comment(cells) and all(map(is_missing, cells.values())))


def _width(file: str, rows: SheetCells) -> int:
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


def _with_gaps(file: str, rows: SheetCells, width: int, notes: list[str]) -> Iterator[CellLine]:
    """Rows of one length, with the empty ones that lie between rows of data."""
    above, empty = 0, [""] * width
    for row, cells in rows.items():
        if above and row > above + 1 and _is_data(cells):
            bare = all(is_number(cell) or is_missing(cell) for cell in cells.values())
            if _is_data(rows[above]):
                if (gap := row - above - 1) > _LONGEST_GAP:
                    raise _stray(file, row, max(cells), f"below {gap:,} empty rows")
                yield from (CellLine(n, empty) for n in range(above + 1, row))
            elif not _is_comment(rows[above]) and bare and len(rows[above]) == len(cells):
                notes.append(located(file, above + 1, "the empty row is not counted as a site"))
        texts = [cells.get(column, "") for column in range(1, width + 1)]
        if mark := COMMENT.match(texts[0]):
            yield CellLine(row, [texts[0][mark.end() :].strip(), *texts[1:]], comment=True)
        else:
            yield CellLine(row, texts)
        above = row


def _xml(pattern: str) -> re.Pattern[bytes]:
    """A pattern whose tags may have a prefix, and whose attributes may have either quote."""
    pattern = re.sub(r"(?<!\?P)(</?)(?=\w)", r"\1(?:\\w++:)?+", pattern)
    return re.compile(pattern.replace('"', "[\"']").encode())


_FILLED = _xml(r'<c\s[^<>]*?\br="([A-Z]{1,3})([0-9]{1,15})"[^<>]*+(?<!/)>\s*+<(?!/)')
_SHARED = _xml(r'\st="s"[^<>]*+>\s*+<v>([0-9]{1,9})<')
_FORMULA = _xml(
    r"<c\b(?P<fields>[^<>]*+)>\s*+<f\b[^<>]*+>(?P<formula>[^<]*+)(?:</f>)?\s*+"
    r"(?:<v\b[^<>]*+>(?P<value>[^<]*+)(?:</v>)?)?\s*+</c>"
)
_TYPE = _xml(r'\st="(\w+)"')
_NOT_CALCULATED = _xml(r'<calcPr\s[^<>]*(?:fullCalcOnLoad="(?:1|true)|calcOnSave="(?:0|false))')
_XLSX_EDITS = (
    (_xml(r'\st="e"(?=[^<>]*+>)'), b' t="str"'),
    # Some writers give inline text as a value too, or only so. Some number their rows as 1.0.
    (_xml(r"(</is>)\s*+<v>[^<]*+</v>"), rb"\1"),
    (_xml(r'"inlineStr"(?=[^<>]*+>\s*+<v>[^<]*+</v>\s*+</c>)'), b'"str"'),
    (_xml(r'(<row r="[0-9]++)\.0'), rb"\1"),
)
_ODS_CELL = _xml(r"<table-cell\s(?=[^<>]*:formula=)([^<>]*?)(/?>)(?=(?:\s*+<p>(#|Err:))?)")
_ODS_TAG = re.compile(
    rb"<(?:\w++:)?+(?:covered-)?table(-row|-cell|)(?=[\s/>])([^<>]*+)"
    rb"(?:[^<]++|<(?!/?(?:\w++:)?+(?:covered-)?table))*+"
)
"""A sheet, a row or a cell: its kind, its attributes, and any text inside."""
_REPEATED = _xml(r'(?:rows|columns)-repeated\s*=\s*"\+?([0-9]{1,30})')


def _prepared(file: str, archive: zipfile.ZipFile) -> bytes:
    """A copy of the workbook in which no cell passes for empty, or for 0, that is not."""
    parts = _usual_parts(archive)
    xml = {name: part for name, part in parts.items() if name.lower().endswith(".xml")}
    if any(b"<!DOCTYPE" in part for name, part in xml.items() if not name.startswith("META-INF")):
        raise ValueError("it declares a document type")
    calculated = not any(_NOT_CALCULATED.search(xml[name]) for name in xml if "book" in name)
    strings = next((xml[name] for name in xml if name.endswith("sharedStrings.xml")), b"")
    lengths = dict(enumerate(map(len, _xml(r"<si\b").split(strings)[1:])))
    text = 0
    for name, part in xml.items():
        if name == "content.xml":
            parts[name] = _ODS_CELL.sub(_ods_formula, part)
            _check_ods(file, parts[name])
        elif b"sheetData" in part:
            _check_cells(file, part)
            text += sum(lengths.get(int(index), 0) for index in _SHARED.findall(part))
            parts[name] = _xlsx_sheet(part, calculated)
    if text > MOST_TEXT:
        raise fault(file, None, f"its cells hold more than the limit of {MOST_TEXT:,} characters")
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as new:
        for name, part in parts.items():
            new.writestr(name, part)
    return copy.getvalue()


def _usual_parts(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """The parts of a workbook, in the encoding and under the names that calamine looks for."""
    parts = {"_rels/.rels": _LINK_TO_BOOK}
    for name in archive.namelist():
        part = archive.read(name)
        if name.endswith((".xml", ".rels")) and part.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
            part = re.sub(r"^<\?xml[^>]*>", "", part.decode("utf-16")).encode()
        if name.endswith(".rels"):
            part = part.replace(b'Target="./', b'Target="').replace(b'"../xl/', b'"/xl/')
        elif root := _NAMED_ROOT.search(part, 0, 500):
            name = posixpath.join(posixpath.dirname(name), _USUAL_NAMES[root[1]])
        parts[name] = part
    return parts


def _xlsx_sheet(sheet: bytes, calculated: bool) -> bytes:
    """A sheet with its errors and unsaved formulas as text. Until `calculated`, 0 is a stand-in."""

    def shown(cell: re.Match[bytes]) -> bytes:
        value = (cell["value"] or b"").strip()
        is_text = _TYPE.findall(cell["fields"]) == [b"str"]
        if is_text or (value and (calculated or value not in (b"0", b"0.0"))):
            return cell[0]
        fields, formula = _TYPE.sub(b"", cell["fields"]), cell["formula"].strip() or b"FORMULA()"
        return b'<c%s t="str"><v>=%s</v></c>' % (fields, formula)

    sheet = _FORMULA.sub(shown, sheet)
    for pattern, replacement in _XLSX_EDITS:
        sheet = pattern.sub(replacement, sheet)
    return sheet


def _ods_formula(cell: re.Match[bytes]) -> bytes:
    """The tag that opens a formula's cell, made one of text if it has an error or no value."""
    fields, end, error = cell.groups()
    if not error and b"value-type" in fields:
        return cell[0]
    repeated = b"".join(re.findall(rb"\s\S+columns-repeated=\S+", b" " + fields))
    return _ODS_TEXT % (b"#ERROR!" if error else b"=FORMULA()") + repeated + end


def _check_ods(file: str, content: bytes) -> None:
    """Refuse sheets that are too large once their repeated rows and cells are written out."""
    ends: list[list[tuple[int, int]]] = [[]]
    size = row = column = height = 0
    for tag in _ODS_TAG.finditer(content):
        times = int(repeated[1]) if (repeated := _REPEATED.search(tag[2])) else 1
        if not tag[1]:
            ends.append([])
            row = 0
        elif tag[1] == b"-row":
            row, column, height = row + times, 0, times
        else:
            column += times
            if b":value" in tag[2]:
                ends[-1] += (row - height + 1, column - times + 1), (row, column)
                size += height * times * len(tag[0])
    if size > LARGEST_WORKBOOK:
        raise _too_large(file, " once its repeated cells are written out")
    for cells in filter(None, ends):
        _check_rectangle(file, cells)


def _check_cells(file: str, sheet: bytes) -> None:
    """Refuse a cell that is given twice, and a rectangle that is too large."""
    rows_by_column: dict[bytes, set[int]] = {}
    for cell in _FILLED.finditer(sheet):
        rows, row = rows_by_column.setdefault(cell[1], set()), int(cell[2])
        if row in rows:
            raise ValueError(f"the cell {cell[1].decode()}{row} is there twice")
        rows.add(row)
    ends = [
        (end(rows), _number(name)) for name, rows in rows_by_column.items() for end in (min, max)
    ]
    if ends:
        _check_rectangle(file, ends)


def _check_rectangle(file: str, cells: list[tuple[int, int]]) -> None:
    """Refuse cells, given by row and column, that span more than a table may have."""
    rows, columns = zip(*cells, strict=True)
    if (max(rows) - min(rows) + 1) * (max(columns) - min(columns) + 1) > MOST_CELLS:
        row, column = max(cells, key=lambda cell: cell[0] * cell[1])
        raise _stray(file, row, column, f"so far out that its sheet has over {MOST_CELLS:,} cells")


def _stray(file: str, row: int, column: int, where: str) -> InputError:
    cause = f"the cell {_letters(column)}{row} lies {where}"
    return fault(file, row, cause, "delete it, or move it to the rest of the table")


def _letters(column: int) -> str:
    """The name of a column: A for 1, and AA for 27."""
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def _number(letters: bytes) -> int:
    return 26 * _number(letters[:-1]) + letters[-1] - ord("A") + 1 if letters else 0
