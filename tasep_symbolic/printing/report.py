"""A titled table with remarks, as text, HTML, LaTeX or CSV."""

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..support.files import SPELLED
from .equations import document
from .text import TextPrinter, plain

_SHOWN_ROWS = 20
_TEXT_ESCAPES = str.maketrans(
    {
        **{c: "\\" + c for c in "_%&#${}"},
        **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"},
        **{"±": r"$\pm$", "α": r"$\alpha$", "ρ": r"$\rho$", "ω": r"$\omega$", "β": r"$\beta$"},
    }
)
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"""\s*(?: [-=+@'\t\r].* | [0-9][-0-9.,/: eE+%]* | true | false
        | (?:[0-9]+[-\s]?)? (?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)
          (?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)? [-\s]?[0-9]+ )""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)


@dataclass(frozen=True)
class Report:
    """Cells are text, numbers or expressions."""

    title: str
    remarks: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[Any]] = ()

    def table(self) -> list[Sequence[Any]]:
        """The header and the rows."""
        return [self.columns, *self.rows]

    def _cells(self, short: bool, pretty: bool = True) -> list[list[str]]:
        show = TextPrinter(pretty, most=6 if short else None)
        rows = self.rows
        if short and len(rows) > _SHOWN_ROWS:
            rows = [*rows[:8], ["..."] * len(self.columns), *rows[-4:]]
        body = [[str(c) if isinstance(c, str | int) else show(c) for c in row] for row in rows]
        return [list(self.columns), *body] if self.columns else []

    def text(self, short: bool = False, pretty: bool = True) -> str:
        table = self._cells(short, pretty)
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join([self.title, *(f"  {line}" for line in [*self.remarks, *lines])])

    def html(self) -> str:
        rows = [
            "".join(f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in row)
            for i, row in enumerate(self._cells(short=True))
            for tag in ["td" if i else "th"]
        ]
        lines = [f"<b>{html.escape(self.title)}</b>", *map(html.escape, self.remarks)]
        table = "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
        # The classes keep MathJax from reading a user's dollar signs.
        opening = '<div class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}<p>{'<br>'.join(lines)}</p>{table * bool(rows)}</div>"

    def latex(self, standalone: bool = False, two_column: bool = False) -> str:
        """Paragraphs, and the table as rows of boxes so that it breaks across pages."""
        lines = [rf"\noindent {_escaped(line)}\par" for line in [self.title, *self.remarks]]
        for row in self._cells(short=False):
            box = rf"\parbox[t]{{{0.96 / len(row):.2f}\linewidth}}{{\raggedright "
            cells = r"\hfill".join(box + _escaped(cell) + r"\strut}" for cell in row)
            lines.append(rf"\noindent{cells}\par")
        return document("\n".join(lines), two_column) if standalone else "\n".join(lines)


class Reported:
    """Gives a result its displays from its `_report`."""

    def _report(self) -> Report:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._report().text()

    def __repr__(self) -> str:
        return self._report().text(short=True)

    def _repr_html_(self) -> str | None:
        return self._report().html()


def _escaped(text: str) -> str:
    return text.translate(_TEXT_ESCAPES).encode("ascii", SPELLED).decode()


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV, one to a line, in which no cell is a spreadsheet formula."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([_csv_cell(c) for c in row] for row in rows)
    return buffer.getvalue()


def _csv_cell(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, int):
        return str(cell).lower()
    if isinstance(cell, str):
        return "'" * bool(_NOT_TEXT.fullmatch(cell)) + " ".join(cell.splitlines())
    text = plain(cell)
    is_number = isinstance(cell, float) or cell.is_Rational
    return f"({text})" if text[0] in "-=+@" and not is_number else text
