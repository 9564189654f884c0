"""A sheet as a table: where its data starts, what its columns are, and which holds the rates."""

import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from ..errors import InputError, quoted, warn
from .cells import Row, is_number, looks_like_index, number, read_sheet
from .source import Source

Column = str | int | None
INDEX_NAME = re.compile(
    r"(?:(?:site|codon|row)[ _.-]?)?(?:site|index|idx|id|pos|position|number|num|no|nr|i|n|#)\.?",
    re.I,
)
RATE_NAME = re.compile(r"rate|omega|ω|speed|velocity|1/s|s\^?-1|per[ _]s|^[wk](?:_\w+)?$", re.I)
TIME_NAME = re.compile(r"time|dwell|duration|tau|τ|^t$|[(\[_]m?s[)\]]?$", re.I)
_MISSING = re.compile(r"|-+|\?|\.|n/?a|n\.?d\.?|[-+]?(?:nan|inf|infinity)|null|none|#.*", re.I)
_SMALLEST, _LARGEST = Fraction(1, 10**300), 10**300
CODON = re.compile(r"[ACGTU]{3}", re.I)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


@dataclass
class Table:
    """Rows of equal length, and a name for each column, which may be empty."""

    source: Source
    names: list[str]
    rows: list[Row]

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def label(self, column: int) -> str:
        return quoted(self.names[column]) if self.names[column] else str(column + 1)

    def numeric_columns(self) -> list[int]:
        """The columns in which at least half of what is filled in is a number."""
        found = []
        for column in range(len(self.names)):
            filled = [is_number(cell) for cell in self.cells(column) if not is_missing(cell)]
            if filled and 2 * sum(filled) >= len(filled):
                found.append(column)
        return found

    def unreadable_rates(self, numeric: list[int]) -> int | None:
        """The column that is named for rates or times, if no such column holds numbers."""
        named = [j for j, n in enumerate(self.names) if RATE_NAME.search(n) or TIME_NAME.search(n)]
        return named[0] if named and not set(named) & set(numeric) else None

    def is_index(self, column: int) -> bool:
        """Whether a column numbers the rows, by its name or else by its values."""
        name, cells = self.names[column], self.cells(column)
        if INDEX_NAME.fullmatch(name):
            return all(number(cell).denominator == 1 for cell in cells if is_number(cell))
        if RATE_NAME.search(name) or TIME_NAME.search(name):
            return False
        if len(cells) > 3 and all(cell.isdecimal() and len(cell) < 10 for cell in cells):
            cells = [str(int(cell) - int(cells[0])) for cell in cells]
        return looks_like_index(cells)

    def check_index(self, column: int) -> None:
        for row in self.rows:
            if not is_number(row.cells[column]):
                raise self.source.error(row.line, "the site index is missing")
        for above, row in pairwise(self.rows):
            before, site = number(above.cells[column]), number(row.cells[column])
            if site != before + 1:
                fault = "has a gap" if site > before else "does not increase"
                raise self.source.error(
                    row.line, f"the site index {fault}: {site} follows {before}"
                )
        first = self.rows[0]
        if number(first.cells[column]) not in (0, 1):
            raise self.source.error(
                first.line, f"the site index starts at {first.cells[column]}, not at 1 or 0"
            )

    def find(self, column: str | int) -> int:
        """The column that a user gave by its name or its number from 1."""
        wanted = str(column).strip().casefold()
        matches = [j for j, name in enumerate(self.names) if name.casefold() == wanted]
        if isinstance(column, str) and len(matches) == 1:
            return matches[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        fault = "is ambiguous" if len(matches) > 1 else "does not exist"
        known = ", ".join(map(self.label, range(len(self.names))))
        raise self.source.error(
            None, f"the column {quoted(column)} {fault}; the columns are {known}"
        )

    def ambiguous(self, candidates: list[int]) -> InputError:
        labels = " and ".join(map(self.label, candidates[:6]))
        cause = f"the columns {labels} could each hold the rates; choose one with --column"
        return self.source.error(self.rows[0].line, cause)

    def check_unit(self, column: int, dwell_times: bool, chosen: bool) -> None:
        """Do not take times for rates, unless the user has chosen that very column."""
        name = self.names[column]
        if not dwell_times and TIME_NAME.search(name) and not RATE_NAME.search(name):
            cause = f"the column {quoted(name)} seems to hold times; --dwell-times takes 1/time"
            if not chosen:
                raise self.source.error(
                    None, f"{cause}, and --column {column + 1} reads it as it is"
                )
            warn(f"{self.source.name}: {cause}")

    def rate(self, row: Row, column: int, dwell_times: bool, exact: bool) -> float | Fraction:
        cell, noun = row.cells[column], "dwell time" if dwell_times else "rate"
        if is_missing(cell):
            raise self.source.error(
                row.line,
                f"the {noun} is missing" + f" ({quoted(cell)} is not a finite number)" * bool(cell),
            )
        if not is_number(cell):
            raise self.source.error(row.line, f"{quoted(cell)} is not a number")
        try:
            value = number(cell)
        except InputError as error:
            raise self.source.error(row.line, f"cannot read {quoted(cell)}: {error}") from None
        if value <= 0:
            raise self.source.error(row.line, f"a {noun} must be positive, but is {cell}")
        if not exact and not _SMALLEST < value < _LARGEST:
            raise self.source.error(row.line, f"{cell} is outside the range of floats")
        value = 1 / value if dwell_times else value
        return value if exact else float(value)

    def check_decimal_marks(self, column: int) -> None:
        """Beside decimal points, 1,234 may as well be a thousand, and the other way round."""
        cells = [cell for cell in self.cells(column) if is_number(cell)]
        if any("." in cell for cell in cells) and any("," in cell for cell in cells):
            for row in self.rows:
                if re.fullmatch("[1-9][0-9]{0,2}[.,][0-9]{3}", row.cells[column]):
                    cause = f"{row.cells[column]} is ambiguous: the decimal marks are mixed"
                    raise self.source.error(row.line, cause)


def read_table(source: Source, column: Column) -> Table:
    """Set the titles and the header apart from the data. No row of data is ever dropped."""
    given = str(column).strip()
    rows, comment = read_sheet(source, int(given) if given.isdecimal() else None)
    start = _first_data_row(rows)
    if start is None:
        raise source.error(rows[-1].line if rows else None, "it holds no rates")
    header = rows[start - 1] if start else None
    body = [row for row in rows[start:] if header is None or row.cells != header.cells]
    if len(body) < len(rows) - start:
        repeat = next(row for row in rows[start:] if row not in body)
        raise source.error(repeat.line, "the header appears again; keep one table in a file")
    width = max(_filled(row) for row in body)
    if (
        header
        and column is None
        and not _is_header(header)
        and (width == 1 or _filled(header) != width)
    ):
        text = quoted(" ".join(header.cells).strip())
        warn(f"{source.name}, line {header.line}: {text} is taken for a title, and not for a site")
    header = header or (comment if comment and _filled(comment) == width else None)
    names = header.cells[: _filled(header)] if header else []
    if (
        len(names) == width - 1
        and _filled(body[0]) == width
        and len(header.cells if header else ()) < width
    ):
        # R writes no name above its row names. Anything else that is short is a title.
        names = ["", *names] if looks_like_index([row.cells[0] for row in body]) else []
    elif len(names) > width and header and all(len(row.cells) < len(names) for row in body):
        names = [" ".join(names)] if width == 1 and len(names) < 4 else []
    if header and not any(names) and _is_header(header):
        if 1 < len(header.cells) < width and column is None:
            raise source.error(body[0].line, "the rows have more cells than the header")
        if TIME_NAME.search(" ".join(header.cells)):
            names = [""] * (width - 1) + [" ".join(header.cells)]
    width = max(width, len(names))
    padded = [Row(row.line, [*row.cells, *[""] * width][:width]) for row in body]
    return Table(source, [*names, *[""] * width][:width], padded)


def _filled(row: Row) -> int:
    return max((j + 1 for j, cell in enumerate(row.cells) if cell), default=0)


def _is_header(row: Row) -> bool:
    """Whether a row without numbers has a word that headers are known by."""
    known = (INDEX_NAME.fullmatch, RATE_NAME.search, TIME_NAME.search)
    words = [cell for cell in row.cells if not re.fullmatch("(?i)(omega|ω|w|k)_?[0-9]+", cell)]
    named = any(match(cell) for cell in words for match in known)
    return named and not any(map(is_number, row.cells))


def _pattern(label: str) -> str:
    """What labels such as ATG and GCT, or site9 and site10, have in common."""
    return re.sub("[0-9]+", "0", re.sub(r"[^\W\d]", "a", label))


def _first_data_row(rows: list[Row]) -> int | None:
    """Data starts at the first row that could be data, even if its rate is missing or mistyped.

    A title may hold numbers. It is known for one if a header follows it, or if its shape is
    unlike that of the data.
    """
    numeric = [row for row in rows if any(map(is_number, row.cells))]
    if not numeric:
        return None
    model = numeric[len(numeric) // 2]
    slots = [j for j, cell in enumerate(model.cells) if is_number(cell)]

    def could_be_data(row: Row) -> bool:
        cells = [*row.cells, *[""] * len(model.cells)]
        words = [c for c in row.cells if c and not is_number(c) and not is_missing(c)]
        below_header = any(_is_header(above) for above in rows[:6] if above.line < row.line)
        if not words or (row in numeric and (below_header or CODON.fullmatch(row.cells[0]))):
            return True
        spare = len(words) - sum(bool(c) and not is_number(c) for c in model.cells)
        if any(map(is_number, row.cells)):
            # Words where the data has none make a title, unless they may be one mistyped rate.
            decimal = any(re.fullmatch(r"[0-9]*[.,][0-9]+", cell) for cell in row.cells)
            return spare <= 0 or (spare == 1 and _filled(row) <= _filled(model) + decimal)
        mistyped = any(re.fullmatch(r"[-+=]?[0-9.,]+\S{0,8}|=.*", cells[j]) for j in slots)
        absent = all(is_missing(cells[j]) for j in slots) and any(cells[j] for j in slots)
        alike = list(map(_pattern, words)) == [
            _pattern(c) for c in model.cells if c and not is_number(c)
        ]
        labelled = alike and not any(cells[j] for j in slots)
        labelled |= sum(bool(CODON.fullmatch(c)) for c in row.cells) == 1 and _filled(
            row
        ) <= _filled(model)
        return not _is_header(row) and (mistyped or absent or labelled)

    headers = [i for i, row in enumerate(rows[:6]) if _is_header(row) and row.line < model.line]
    titles = headers[-1] if headers else 0
    if any(
        all(is_number(c) or CODON.fullmatch(c) for c in r.cells if c) and r in numeric
        for r in rows[:titles]
    ):
        titles = 0
    return next(i for i, row in enumerate(rows) if i >= titles and could_be_data(row))
