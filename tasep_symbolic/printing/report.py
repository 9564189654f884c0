"""A result's one statement of its data and its table, as text, HTML, LaTeX, CSV or JSON."""

import csv
import html
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..support.files import SPELLED
from .equations import document
from .text import TextPrinter, plain

_SHOWN_ROWS = 20
_TEXT_ESCAPES = str.maketrans(
    {
        **{c: "\\" + c for c in "_%&#${}"},
        **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"},
        "|": r"\textbar{}",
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


class Column(NamedTuple):
    """A column of a table, under its `name` in CSV and its `heading` for people.

    Where either is None, that format leaves the column out. The `values` are text, numbers or
    expressions. For people, numbers are formatted in the `style`, such as ``".3g"``.
    """

    name: str | None
    heading: str | None
    values: Any
    style: str = ""


def column(name: str, values: Any, style: str = "") -> Column:
    """A column that every format shows under the same name."""
    return Column(name, name, values, style)


def numbered(name: str, rows: int) -> Column:
    """A column that counts the rows from 1."""
    return column(name, range(1, rows + 1))


def verdict(reliable: bool) -> str:
    return "reliable" if reliable else "NOT reliable"


@dataclass(frozen=True)
class Report:
    """A `title`, lines of `remarks`, a table of `columns`, and the `data` that JSON holds.

    `ranking` lists the rows in the order in which people see them. `sheet` takes the place of
    the columns in CSV, for a result that has single numbers as well as a table.
    """

    title: str
    remarks: Sequence[str] = ()
    columns: Sequence[Column] = ()
    data: Mapping[str, Any] = field(default_factory=dict)
    ranking: Sequence[int] | None = None
    sheet: Sequence[Column] = ()

    def json(self) -> dict[str, Any]:
        """The data as plain Python values. Exact values are text in SymPy's syntax."""
        return _plain_data(self.data, TextPrinter())

    def table(self) -> list[Sequence[Any]]:
        """The header and the rows for CSV. Without columns, the data is the one row."""
        columns = [c for c in self.sheet or self.columns if c.name is not None]
        if not columns:
            return [list(self.data), list(self.data.values())]
        cells = ([_finite(value) for value in _listed(c.values)] for c in columns)
        return [[c.name for c in columns], *zip(*cells, strict=True)]

    def _cells(self, short: bool, pretty: bool = True) -> list[list[str]]:
        """The headings and the rows for people."""
        columns = [c for c in self.columns if c.heading is not None]
        if not columns:
            return []
        show = TextPrinter(pretty, most=6 if short else None)

        def cell(value: Any, style: str) -> str:
            if style or isinstance(value, str | int):
                return format(value, style)
            return show(value)

        def rows(indices: Sequence[int]) -> list[list[str]]:
            return [[cell(c.values[i], c.style) for c in columns] for i in indices]

        headings, order = [str(c.heading) for c in columns], self.ranking
        if order is None:
            order = range(len(columns[0].values))
        if short and len(order) > _SHOWN_ROWS:
            return [headings, *rows(order[:8]), ["..."] * len(columns), *rows(order[-4:])]
        return [headings, *rows(order)]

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
        if not rows:
            table = ""
        # The classes keep MathJax from reading a user's dollar signs.
        opening = '<div class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}<p>{'<br>'.join(lines)}</p>{table}</div>"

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

    def _members(self, *names: str) -> dict[str, Any]:
        """Some of its members, as data for its report."""
        return {name: getattr(self, name) for name in names}

    def _report(self) -> Report:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._report().text()

    def __repr__(self) -> str:
        return self._report().text(short=True)

    def _repr_html_(self) -> str | None:
        return self._report().html()


def _listed(values: Any) -> Any:
    """NumPy's arrays and numbers as Python's."""
    return values.tolist() if hasattr(values, "tolist") else values


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _plain_data(value: Any, show: TextPrinter) -> Any:
    value = _listed(value)
    if isinstance(value, Mapping):
        return {key: _plain_data(item, show) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain_data(item, show) for item in value]
    return value if isinstance(value, str | int | float | None) else show(value)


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
        line = " ".join(cell.splitlines())
        return f"'{line}" if _NOT_TEXT.fullmatch(cell) else line
    text = plain(cell)
    is_number = isinstance(cell, float) or cell.is_Rational
    return f"({text})" if text[0] in "-=+@" and not is_number else text
