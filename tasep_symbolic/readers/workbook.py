"""The cells of an xlsx workbook."""

import io
import warnings
from itertools import pairwise
from typing import Any

from ..errors import missing_extra, warn
from .cells import COMMENT, Row, Sheet
from .source import Source, plain_typography


def workbook_sheet(source: Source) -> Sheet:
    """The one sheet that holds numbers."""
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
    sheets = {page.title: _sheet(page, formulas[page.title]) for page in book.worksheets}
    titles = [title for title, sheet in sheets.items() if any(row.has_number for row in sheet.rows)]
    if len(titles) > 1:
        raise source.error(None, f"the sheets {', '.join(titles)} all hold numbers; keep only one")
    sheet = sheets[titles[0]] if titles else Sheet([])
    _check_empty_rows(source, sheet.rows)
    return sheet


def _sheet(page: Any, formulas: Any) -> Sheet:
    rows: list[Row] = []
    comments: list[Row] = []
    for n, values in enumerate(page.iter_rows(values_only=True), 1):
        # A formula that was saved without its result shows as itself, and is no number.
        raw = [v if v is not None else formulas.cell(n, j).value for j, v in enumerate(values, 1)]
        cells = ["" if value is None else plain_typography(str(value)).strip() for value in raw]
        if cells and (mark := COMMENT.match(cells[0])):
            comments += [] if rows else [Row(n, [cells[0][mark.end() :].strip(), *cells[1:]])]
        elif any(cells):
            rows.append(Row(n, cells))
    remarks = " ".join(cell for comment in comments for cell in comment.cells)
    return Sheet(rows, comments[-1] if comments else None, remarks)


def _check_empty_rows(source: Source, rows: list[Row]) -> None:
    """In a single column, an empty row is an empty cell."""
    for above, below in pairwise(rows):
        single = all(sum(map(bool, row.cells)) == 1 for row in (above, below))
        if single and below.has_number and below.line > above.line + 1:
            if above.has_number:
                cause = "the rate is missing; fill or delete the empty row"
                raise source.error(above.line + 1, cause)
            warn(f"{source.name}, line {above.line + 1}: the empty row is not counted as a site")
