"""A table of cells: what its columns are, and the rates in one of them."""

import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from ..errors import InputError, quoted, warn
from .cells import THOUSANDS, Row, is_number, looks_like_index, number
from .source import Source

Column = str | int | None
INDEX_NAME = re.compile(
    r"(?:(?:site|codon|row)[ _.-]?)?(?:site|index|idx|id|pos|position|number|num|no|nr|i|n|#)\.?",
    re.I,
)
RATE_NAME = re.compile(
    r"rate|omega|ω|speed|velocity|(?:1/|per[ _])s(?:ec|(?![a-z]))|s\^?-1|^[wk](?:_\w+)?$", re.I
)
TIME_NAME = re.compile(r"time|dwell|duration|tau|τ|^t$|[(\[_]m?s[)\]]?$", re.I)
UNCERTAINTY_NAME = re.compile(r"err|std|dev|var|(?<![a-z])(?:sd|se|sem|ci)(?![a-z])", re.I)
_INVERSE_RATE = re.compile(r"(?:1 ?/ ?|inverse[ _])(?:rate|omega|ω)", re.I)
_MISSING = re.compile(r"|-+|\?|\.|n/?a|n\.?d\.?|[-+]?(?:nan|inf|infinity)|null|none|#.*", re.I)
_TIMES_REMARK = re.compile(r"dwell|duration|\btimes\b|\btime *[(\[]", re.I)
_GROUPED = re.compile("[0-9]{1,3}(?:[.,' ][0-9]{3})+(?:[.,][0-9]*)?")
_SMALLEST, _LARGEST = Fraction(1, 10**300), 10**300
CODON = re.compile(r"[ACGTU]{3}", re.I)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def names_times(name: str) -> bool:
    """Whether a header speaks of times, as in "dwell time" or "1/rate" but not "rate (1/time)"."""
    return bool(
        _INVERSE_RATE.search(name) or (TIME_NAME.search(name) and not RATE_NAME.search(name))
    )


def check_sites(source: Source, sites: list[tuple[int, Fraction]]) -> None:
    """The numbers of the sites, each with its line, must count up from 1 or 0."""
    for (_, before), (line, site) in pairwise(sites):
        if site != before + 1:
            fault = "has a gap" if site > before else "does not increase"
            raise source.error(line, f"the site index {fault}: {site} follows {before}")
    line, first = sites[0]
    if first not in (0, 1):
        raise source.error(line, f"the site index starts at {first}, not at 1 or 0")


@dataclass
class Table:
    """Rows of equal length, and a name for each column, which may be empty."""

    source: Source
    names: list[str]
    rows: list[Row]
    remarks: str = ""
    """The comments above the data."""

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
            if not is_number(cell := row.cells[column]):
                cause = (
                    f"{quoted(cell)} is not a site index" if cell else "the site index is missing"
                )
                raise self.source.error(
                    row.line, f"{cause}; a row that is no site needs a leading #"
                )
        check_sites(self.source, [(row.line, number(row.cells[column])) for row in self.rows])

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
        if dwell_times:
            return
        if names_times(name):
            cause = f"the column {quoted(name)} seems to hold times; --dwell-times takes 1/time"
            if not chosen:
                raise self.source.error(
                    None, f"{cause}, and --column {column + 1} reads it as it is"
                )
            warn(f"{self.source.name}: {cause}")
        elif _TIMES_REMARK.search(self.remarks) and not RATE_NAME.search(self.remarks + " " + name):
            warn(f"{self.source.name}: a comment speaks of times; --dwell-times takes 1/time")

    def rate(self, row: Row, column: int, dwell_times: bool, exact: bool) -> float | Fraction:
        cell, noun = row.cells[column], "dwell time" if dwell_times else "rate"
        if is_missing(cell):
            raise self.source.error(
                row.line,
                f"the {noun} is missing" + f" ({quoted(cell)} is not a finite number)" * bool(cell),
            )
        if not is_number(cell):
            hint = "; remove its thousands separators" * bool(_GROUPED.fullmatch(cell))
            raise self.source.error(row.line, f"{quoted(cell)} is not a number{hint}")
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
        """1,234 may be a thousand, unless other commas in its column show that it is not."""
        cells = [cell for cell in self.cells(column) if is_number(cell)]
        commas = [cell for cell in cells if "," in cell]
        if commas and any("." in cell for cell in cells):
            for row in self.rows:
                if THOUSANDS.fullmatch(row.cells[column]):
                    cause = f"{row.cells[column]} is ambiguous: the decimal marks are mixed"
                    raise self.source.error(row.line, cause)
        elif commas and all(map(THOUSANDS.fullmatch, commas)):
            warn(
                f"{self.source.name}: {commas[0]} is read as {commas[0].replace(',', '.')}; "
                "if the commas mark thousands, remove them"
            )
