"""The filled cells of an xlsx file, read straight from its XML.

openpyxl tells which number formats are dates, and converts those. Its own reader is not used: it
pads each row out to the last formatted cell, and warns of the parts that it does not support.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import from_excel

from .cells import Rows
from .source import fault, plain_typography

Attributes = dict[str, str]
LAST_ROW, LAST_COLUMN = 1 << 20, 1 << 14
MOST_TEXT = 10**8
"""In characters. One shared string may stand in any number of cells."""
_DIGITS = "0123456789"


class Sheet(NamedTuple):
    title: str
    hidden: bool
    rows: Rows


def cell_name(row: int, column: int) -> str:
    """The name that a spreadsheet shows for a cell, such as B7."""
    return f"{get_column_letter(column)}{row}"


def read_sheets(file: str, content: bytes) -> list[Sheet]:
    """The worksheets of a workbook. Damage raises whatever zipfile or the XML parser raises."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        book = _part(archive, "", "officeDocument", "xl/workbook.xml") or "xl/workbook.xml"
        outline = _elements(archive, book, "sheet", "workbookPr")
        in_1904 = any(fields.get("date1904") in ("1", "true") for _, fields in outline)
        reader = _Cells(file, datetime(1904, 1, 1) if in_1904 else datetime(1899, 12, 30))
        if part := _part(archive, book, "styles", "xl/styles.xml"):
            reader.formats = _date_formats(archive, part)
        if part := _part(archive, book, "sharedStrings", "xl/sharedStrings.xml"):
            reader.read(archive, part)
        parts, sheets = _parts(archive, book, "worksheet"), {}
        for _, fields in outline:
            key = next((fields[name] for name in fields if name.endswith(":id")), None)
            # A sheet that is only a chart has a part of another kind.
            if key in parts:
                if parts[key] in sheets:
                    raise ValueError("two sheets have the same data")
                hidden = fields.get("state", "visible") != "visible"
                sheets[parts[key]] = Sheet(fields["name"], hidden, reader.read(archive, parts[key]))
        return list(sheets.values())


def _parse(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*declaration: object) -> None:
        raise ValueError(f"{part} declares a document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    with archive.open(part) as file:
        # Large blocks, since the parser scans an unfinished tag again with each one.
        while block := file.read(1 << 22):
            parser.Parse(block, False)
    parser.Parse(b"", True)


def _elements(archive: zipfile.ZipFile, part: str, *tags: str) -> list[tuple[str, Attributes]]:
    """The elements of a small part that have one of these tags, in their order."""
    elements = []

    def start(tag: str, fields: Attributes) -> None:
        if (name := tag.rpartition(":")[2]) in tags:
            elements.append((name, fields))
            if len(elements) > LAST_ROW:
                raise ValueError(f"{part} has too many entries")

    _parse(archive, part, start)
    return elements


def _parts(archive: zipfile.ZipFile, owner: str, kind: str) -> dict[str, str]:
    """The parts of one kind that the part `owner` refers to, by their keys."""
    folder, name = posixpath.split(owner)
    links = _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
    return {
        link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
        for _, link in links
        if link["Type"].endswith(f"/{kind}")
    }


def _part(archive: zipfile.ZipFile, owner: str, kind: str, usual: str) -> str | None:
    """The one part of a kind. Some writers leave out the link to it, or link to none."""
    members = set(archive.namelist())
    linked = _parts(archive, owner, kind).values() if owner or "_rels/.rels" in members else ()
    return next((part for part in (*linked, usual) if part in members), None)


def _date_formats(archive: zipfile.ZipFile, part: str) -> dict[str, bool]:
    """The styles that show a number as a date or a time, and for each whether as a duration."""
    codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
    styles: list[str] = []
    section = ""
    for tag, fields in _elements(archive, part, "numFmt", "xf", "cellXfs", "cellStyleXfs", "dxfs"):
        if tag == "numFmt" and section != "dxfs":
            # A spreadsheet allows 255 characters.
            codes[fields["numFmtId"]] = fields["formatCode"][:255]
        elif tag == "xf" and section == "cellXfs":
            styles.append(fields.get("numFmtId", "0"))
        elif tag not in ("numFmt", "xf"):
            section = tag
    dates = {key: is_timedelta_format(code) for key, code in codes.items() if is_date_format(code)}
    return {str(style): dates[key] for style, key in enumerate(styles) if key in dates}


class _Cells:
    """The handlers that gather a workbook's shared strings, and then the cells of each sheet."""

    def __init__(self, file: str, epoch: datetime) -> None:
        self.file, self.epoch = file, epoch
        self.formats: dict[str, bool] = {}
        self._strings: list[str] = []
        self._characters = 0

    def read(self, archive: zipfile.ZipFile, part: str) -> Rows:
        self._rows: Rows = {}
        self._row = self._column = 0
        self._fields: Attributes = {}
        self._value: list[str] = []
        self._formula: list[str] | None = None
        self._into: list[str] | None = None
        self._phonetic = self._shared = False
        _parse(archive, part, self._start, self._end, self._text)
        return self._rows

    def _start(self, tag: str, fields: Attributes) -> None:
        match tag.rpartition(":")[2]:
            case "c" | "si":
                self._fields, self._value, self._formula = fields, [], None
                self._shared = tag.endswith("si")
            case "v" if self._fields.get("t") != "inlineStr" or not self._value:
                self._into = self._value
            case "is" if self._has_inline_text():
                # Some writers give the text both as a value and inline.
                self._value = []
            case "t" if not self._phonetic and self._has_inline_text():
                self._into = self._value
            case "f":
                self._into = self._formula = []
            case "row":
                self._row, self._column = int(float(fields.get("r", self._row + 1))), 0
            case "rPh":
                self._phonetic = True

    def _has_inline_text(self) -> bool:
        """Whether this is a shared string or a cell of inline text. Other cells have a value."""
        return self._shared or self._fields.get("t") == "inlineStr"

    def _text(self, text: str) -> None:
        if self._into is not None:
            self._into.append(text)

    def _end(self, tag: str) -> None:
        self._into = None
        match tag.rpartition(":")[2]:
            case "c":
                self._add_cell()
            case "si":
                self._strings.append(_plain("".join(self._value)))
            case "rPh":
                self._phonetic = False

    def _add_cell(self) -> None:
        row, column = self._row, self._column + 1
        if name := self._fields.get("r"):
            letters = name.rstrip(_DIGITS)
            row, column = int(name[len(letters) :]), column_index_from_string(letters)
        self._column = column
        if not (text := self._shown()):
            return
        if not (0 < row <= LAST_ROW and column <= LAST_COLUMN):
            raise ValueError(f"a cell in row {row}, column {column} lies outside a sheet")
        cells = self._rows.setdefault(row, {})
        if column in cells:
            raise ValueError(f"the cell {cell_name(row, column)} is there twice")
        cells[column] = text
        self._characters += len(text)
        if self._characters > MOST_TEXT:
            cause = f"its cells hold more than the limit of {MOST_TEXT:,} characters"
            raise fault(self.file, None, cause)

    def _shown(self) -> str:
        """The text of the cell. A formula that was saved without its result shows as itself."""
        value, kind = "".join(self._value), self._fields.get("t", "n")
        if not value:
            # A result that is empty text has the kind "str".
            unsaved = self._formula is not None and kind != "str"
            return "=" + ("".join(self._formula or ()) or "FORMULA()") if unsaved else ""
        if kind == "n":
            return self._number(value)
        if kind == "s":
            return self._strings[int(value)]
        return str(bool(int(value))) if kind == "b" else _plain(value)

    def _number(self, value: str) -> str:
        number = int(value) if re.fullmatch("[-+]?[0-9]{1,400}", value) else float(value)
        if (duration := self.formats.get(self._fields.get("s", "0"))) is None:
            return str(number)
        try:
            return str(from_excel(number, self.epoch, timedelta=duration))
        except (OverflowError, ValueError):
            return "#VALUE!"


def _plain(text: str) -> str:
    return plain_typography(text.replace("_x005F_", "_")).strip()
