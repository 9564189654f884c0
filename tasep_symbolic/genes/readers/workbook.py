"""The cells of an xlsx workbook."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any

from ...support.errors import InputError, missing_extra, quoted, silenced
from .cells import COMMENT, Content, Line, is_missing, is_number, kind
from .source import Source, fault, located, plain_typography

LARGEST_WORKBOOK = 3 * 10**8
"""In bytes once it is unzipped: a sheet filled to its last row in six columns."""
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
            content = file.read()
        _check_archive(source.name, content)
        sheets, hidden = _sheets(content)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        # A damaged archive fails in many ways: in zipfile, in the XML parser or in openpyxl.
        raise fault(source.name, None, f"it is not a readable xlsx workbook ({error})") from None
    titles = [title for title, lines in sheets.items() if any(map(_has_value, lines))]
    visible = [title for title in titles if title not in hidden]
    if len(visible) > 1:
        cause = f"the sheets {', '.join(visible)} all hold numbers; keep only one"
        raise fault(source.name, None, cause)
    for title in titles:
        if title in hidden and not visible:
            raise fault(source.name, None, f"only the hidden sheet {quoted(title)} holds numbers")
        if title in hidden:
            notes.append(f"{source.name}: the hidden sheet {quoted(title)} is not read")
    return _with_gaps(source.name, sheets[visible[0]] if visible else [], notes)


def _check_archive(file: str, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    other = [what for member, what in _OTHER_ARCHIVES.items() if member in sizes]
    if not other and "[Content_Types].xml" not in sizes:
        arrays = all(member.endswith(".npy") for member in sizes)
        other = ["a NumPy archive (npz)" if arrays else "a zip archive, which must be unpacked"]
    if other:
        raise fault(file, None, f"it is not an xlsx workbook, but {other[0]}")
    if sum(sizes.values()) > LARGEST_WORKBOOK:
        limit = f"the limit of {LARGEST_WORKBOOK / 1e6:g} MB"
        raise fault(file, None, f"the workbook is larger than {limit} once it is decompressed")


def _sheets(content: bytes) -> tuple[dict[str, list[Line]], set[str]]:
    """The lines of each sheet, and the titles of the hidden ones."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise missing_extra("reading a workbook", "openpyxl", "xlsx") from None
    with silenced("openpyxl"):
        values, formulas = (
            load_workbook(io.BytesIO(content), read_only=True, data_only=saved)
            for saved in (True, False)
        )
        sheets = {page.title: [*_lines(page, formulas[page.title])] for page in values.worksheets}
    return sheets, {page.title for page in values.worksheets if page.sheet_state != "visible"}


def _lines(values: Any, formulas: Any) -> Iterator[Line]:
    # The size that a sheet declares may be wrong, or reach to a far cell that is only styled.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for n, (saved, typed) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        cells = list(map(_text, saved, typed))
        if cells and (mark := COMMENT.match(cells[0])):
            yield Line(n, [cells[0][mark.end() :].strip(), *cells[1:]], comment=True)
        elif any(cells):
            yield Line(n, cells)


def _text(saved: Any, typed: Any) -> str:
    """A formula that was saved without its result shows as itself. An empty result is text."""
    if saved.value is not None:
        return plain_typography(str(saved.value)).strip()
    if typed is None or saved.data_type == "str":
        return ""
    return typed if isinstance(typed, str) else getattr(typed, "text", None) or "=TABLE()"


def _has_value(line: Line) -> bool:
    return not line.comment and any(
        kind(c) in (Content.NUMBER, Content.FORMULA) for c in line.cells
    )


def _with_gaps(file: str, lines: list[Line], notes: list[str]) -> Iterator[Line]:
    """Rows of one length, with the empty ones that lie between rows of data."""

    def is_data(line: Line) -> bool:
        return _has_value(line) or (not line.comment and all(map(is_missing, line.cells)))

    width, above = max((len(line.cells) for line in lines), default=0), None
    for line in lines:
        if above and line.number > above.number + 1 and is_data(line):
            bare = all(is_number(cell) or is_missing(cell) for cell in line.cells)
            headed = sum(map(bool, above.cells)) == sum(map(bool, line.cells))
            if is_data(above):
                yield from (Line(n, [""] * width) for n in range(above.number + 1, line.number))
            elif not above.comment and bare and headed:
                cause = "the empty row is not counted as a site"
                notes.append(located(file, above.number + 1, cause))
        yield line._replace(cells=line.cells + [""] * (width - len(line.cells)))
        above = line
