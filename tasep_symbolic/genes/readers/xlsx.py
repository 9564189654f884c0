"""A zipped workbook, checked and made ready for python-calamine.

calamine gives an error such as #DIV/0!, and a formula with no saved value, as an empty cell. At the
end of a column that would lose a site in silence, so such cells are turned into text first. It also
allocates a sheet's whole rectangle, so the size of that is checked first.
"""

import io
import posixpath
import re
import zipfile
from codecs import BOM_UTF16_BE, BOM_UTF16_LE

from ...support.errors import InputError
from .sizes import MOST_CELLS
from .source import fault

MOST_TEXT = 10**8
"""In bytes. One shared string may stand in any number of cells."""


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
_USUAL_NAMES = {b"sst": "sharedStrings.xml", b"styleSheet": "styles.xml"}
_NAMED_ROOT = re.compile(rb"<(?:\w+:)?(sst|styleSheet)\b")
_LINK_TO_BOOK = (
    b'<Relationships><Relationship Target="xl/workbook.xml" Type="http://schemas.openxmlformats.org'
    b'/officeDocument/2006/relationships/officeDocument"/></Relationships>'
)
"""Some writers leave it out."""
_ODS_TEXT = b'<table:table-cell office:value-type="string" office:string-value="%s"'
_ODS_CELL = _xml(r"<table-cell\s(?=[^<>]*:formula=)([^<>]*?)(/?>)(?=(?:\s*+<p>(#|Err:))?)")


def prepared(file: str, archive: zipfile.ZipFile) -> bytes:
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
        check_rectangle(file, ends)


def check_rectangle(file: str, cells: list[tuple[int, int]]) -> None:
    """Refuse cells, given by row and column, that span more than a table may have."""
    rows, columns = zip(*cells, strict=True)
    if (max(rows) - min(rows) + 1) * (max(columns) - min(columns) + 1) > MOST_CELLS:
        row, column = max(cells, key=lambda cell: cell[0] * cell[1])
        raise stray(file, row, column, f"so far out that its sheet has over {MOST_CELLS:,} cells")


def stray(file: str, row: int, column: int, where: str) -> InputError:
    cause = f"the cell {_letters(column)}{row} lies {where}"
    return fault(file, row, f"{cause}; delete it, or move it to the rest of the table")


def _letters(column: int) -> str:
    """The name of a column: A for 1, and AA for 27."""
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def _number(letters: bytes) -> int:
    return 26 * _number(letters[:-1]) + letters[-1] - ord("A") + 1 if letters else 0
