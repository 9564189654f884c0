"""The numbers in a column, and the verdict that a table of our own results has beside them.

A column ``reliable`` holds ``true`` or ``false`` in each row, and ``message``, ``reason`` or
``flag`` may give the cause. Older files of rates have only the ``flag`` of each site.
"""

import math
import re
from contextlib import suppress
from fractions import Fraction

from ....support.errors import InputError, option, quoted, worded
from ..formats.cells import THOUSANDS, CellKind, is_missing, is_number, kind, number, whole
from ..formats.files import fault
from ..guesses.column_names import words
from .table import CellTable, Role

_GROUPED = re.compile("[0-9]{1,3}(?:[.,' ][0-9]{3})+(?:[.,][0-9]*)?")
_SIMPLE_NUMBERS = re.compile(r"[0-9.]*")
_SMALLEST, _LARGEST = Fraction(1, 10**300), 10**300
Number = float | Fraction

VERDICT_COLUMNS = ("reliable", "message", "reason", "flag")
_TRUE = ("true", "1", "1.0", "yes", "wahr", "vrai", "verdadero", "vero")
"""As pandas, R and spreadsheets in some languages save it again. Any other word is a doubt."""
_STAND_INS = ("no reads", "queued")


def how_to_read(role: Role) -> str:
    """What a user can do with a column of rates, times or counts, where it is not wanted."""
    times = option("dwell_times", True)
    return {
        Role.RATE: f"rates are read by {worded('read_rates', '--rates-file')} without {times}",
        Role.TIME: f"{times} takes 1/time",
        Role.COUNT: f"{worded('infer_rates', 'infer-rates')} turns those into rates",
    }[role]


def check_decimal_marks(table: CellTable, column: int, counts: bool = False) -> None:
    """Note or refuse a number such as 1,234, unless its column shows the comma to be decimal."""
    cells = table.columns[column]
    commas = [cell for cell in cells if "," in cell and is_number(cell)]
    if commas and any("." in cell and is_number(cell) for cell in cells):
        for line, cell in zip(table.lines, cells, strict=True):
            if THOUSANDS.fullmatch(cell):
                raise table.error(line, f"{cell} is ambiguous: the decimal marks are mixed")
        return
    # So may 1.234, among counts or beside a number such as 789.
    large = counts or any(len(cell) == 3 and cell.isdecimal() for cell in cells)
    marked = commas or [cell for cell in cells if large and "." in cell and is_number(cell)]
    if marked and all(map(THOUSANDS.fullmatch, marked)):
        reading = marked[0].replace(",", ".") if commas else f"{float(marked[0]):g}"
        remedy = f"if the {'commas' if commas else 'points'} mark thousands, remove them"
        table.note(None, f"{marked[0]} is read as {reading}; {remedy}")


def float_value(cell: str, noun: str) -> float:
    """The float in a cell, which must not be negative. Its error does not say where the cell is."""
    if (quick := _plain_decimal(cell)) is not None:
        return quick
    if (value := _exact_value(cell, noun)) < 0:
        article = "an" if noun == "alpha" else "a"
        raise InputError(f"{article} {noun} cannot be negative, but is {cell}")
    return _float(cell, value) if value else 0.0


def counts_of(file: str, cells: list[str], lines: list[int] | int) -> list[float]:
    """The cells as counts, with NaN where missing. They stand on one line, or each on its own."""
    if max(map(len, cells), default=0) < 30 and _SIMPLE_NUMBERS.fullmatch("".join(cells)):
        with suppress(ValueError):
            return list(map(float, cells))
    counts = []
    for row, cell in enumerate(cells):
        try:
            counts.append(math.nan if is_missing(cell) else float_value(cell, "count"))
        except InputError as error:
            line = lines if isinstance(lines, int) else lines[row]
            raise fault(file, line, error.cause, error.advice) from None
    return counts


def rate(table: CellTable, row: int, column: int, dwell_times: bool, exact: bool) -> Number:
    cell, noun = table.columns[column][row], "dwell time" if dwell_times else "rate"
    if not (dwell_times or exact) and (quick := _plain_decimal(cell)):
        return quick
    try:
        if (value := _exact_value(cell, noun)) > 0:
            value = 1 / value if dwell_times else value
            return value if exact else _float(cell, value)
    except InputError as error:
        raise table.error(table.lines[row], error.cause, error.advice) from None
    counts = not value and all(whole(cell) is not None for cell in table.columns[column])
    advice = f"if these are read counts, {how_to_read(Role.COUNT)}" if counts else ""
    raise table.error(table.lines[row], f"a {noun} must be positive, but is {cell}", advice)


def _exact_value(cell: str, noun: str) -> Fraction:
    if not is_number(cell):
        raise not_a_number(cell, noun)
    try:
        return number(cell)
    except InputError as error:
        raise InputError(f"cannot read {quoted(cell)}: {error}") from None


def _plain_decimal(cell: str) -> float | None:
    """The float in a cell of plain digits, by a quick path; None for any other cell."""
    plain = len(cell) < 30 and cell.isascii() and cell.replace(".", "", 1).isdecimal()
    return float(cell) if plain else None


def _float(cell: str, value: Fraction) -> float:
    if not _SMALLEST < value < _LARGEST:
        raise InputError(f"{cell} is outside the range of floats")
    return float(value)


def not_a_number(cell: str, noun: str) -> InputError:
    """The error for a cell without a number. It does not say where the cell is."""
    cause, advice = f"{quoted(cell)} is not a number", ""
    match kind(cell):
        case CellKind.EMPTY:
            cause = f"the {noun} is missing"
        case CellKind.MISSING:
            cause = f"the {noun} is missing ({quoted(cell)} is not a finite number)"
        case CellKind.FORMULA:
            cause += ": the formulas have no saved values"
            advice = "open and save the file in a spreadsheet"
        case _ if _GROUPED.fullmatch(cell):
            advice = "remove its thousands separators"
        case CellKind.DATE:
            cause += f": a {noun} has become a date"
            advice = "format the column as numbers and enter it again"
    return InputError(cause, advice=advice)


def _unreliable_rows(table: CellTable) -> dict[int, str]:
    """The rows that are marked as not reliable, each with its cause if the table gives one."""
    verdicts, message, reason, flags = (_named_cells(table, name) for name in VERDICT_COLUMNS)
    rows = {}
    for row in range(len(verdicts or flags)):
        verdict, flag = (cells[row].lower() if cells else "" for cells in (verdicts, flags))
        if verdict not in _TRUE if verdict else flag in _STAND_INS:
            causes = [cells[row] for cells in (message, reason) if cells]
            rows[row] = next(filter(None, causes), "" if flag == "ok" else flag)
    return rows


def failed_rows(table: CellTable) -> dict[int, InputError]:
    """The rows that a batch wrote for genes that failed, each with its own cause."""
    rows = enumerate(
        zip(_named_cells(table, "status"), _named_cells(table, "message"), strict=False)
    )
    return {
        row: table.error(table.lines[row], f"the gene has an error row: {message}")
        for row, (status, message) in rows
        if status == "error"
    }


def doubt_of_rates(table: CellTable) -> str:
    """Why the rates of one gene are not reliable, or nothing if its table does not say so."""
    rows = _unreliable_rows(table)
    if not rows:
        return ""
    flags = [flag for flag in _named_cells(table, "flag") if flag in _STAND_INS]
    causes = [cause for cause in rows.values() if cause and cause not in _STAND_INS][:1]
    if flags:
        kinds = ", ".join(sorted(set(flags)))
        causes.append(
            f"{len(flags)} of {len(table.lines)} sites have a stand-in and no measurement ({kinds})"
        )
    cause = "; ".join(causes) or "the column 'reliable' says so"
    return f"{table.file}: the rates are not reliable: {cause}"


def doubts_of_rows(table: CellTable) -> dict[int, str]:
    """For each row whose number is not reliable, the words that say so after its name."""
    return {
        row: f"is not reliable ({table.file}, line {table.lines[row]}{cause and ': '}{cause})"
        for row, cause in _unreliable_rows(table).items()
    }


def _named_cells(table: CellTable, name: str) -> list[str]:
    names = list(map(words, table.names))
    return table.columns[names.index(name)] if name in names else []
