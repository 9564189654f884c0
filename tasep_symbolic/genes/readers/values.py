"""The column that holds what is wanted, and the numbers in it."""

import re
from fractions import Fraction
from pathlib import Path

from ...support.errors import InputError, quoted
from .cells import THOUSANDS, Content, counts_up, is_number, kind, number, whole
from .layout import Column
from .names import LOGARITHM, VALUES, Role, is_of_hopping, named_role, words
from .table import Table

_GROUPED = re.compile("[0-9]{1,3}(?:[.,' ][0-9]{3})+(?:[.,][0-9]*)?")
_SMALLEST, _LARGEST = Fraction(1, 10**300), 10**300
_HINTS = {
    Role.TIME: r"dwell|duration|\btimes\b|\btime *[(\[]|(?:coding|residence|waiting) time|\(m?s\)",
    Role.COUNT: r"\b(?:counts?|reads|footprints?|coverage|occupancy|densit(?:y|ies)|rho|a site)\b",
}
"""What a comment or a file's name says of its numbers, unless it speaks of rates too."""
_OTHER_PROCESS = re.compile(
    r"\b(?:init|entry|termin|exit|drop|fall|abort|mis|decay|degrad|mutat|frameshift|off\b)"
)
_REMEDIES = {
    Role.RATE: "rates are read by --rates-file without --dwell-times",
    Role.TIME: "--dwell-times takes 1/time",
    Role.COUNT: "infer-rates turns those into rates",
}


def value_column(table: Table, wanted: Role, column: Column) -> int:
    """The column that the user chose, or the one named for what is `wanted`, or the only one."""
    if table.ragged and column is None:
        raise table.error(*table.ragged)
    if table.ragged:
        table.note(*table.ragged)
    chosen = _choose(table, wanted) if column is None else table.find(column)
    _check_meaning(table, chosen, wanted, column is not None)
    check_decimal_marks(table, chosen, wanted is Role.COUNT)
    return chosen


def _choose(table: Table, wanted: Role) -> int:
    named, unnamed = table.having(wanted), table.having(Role.NUMBER)
    # A column that is named for the values is not passed over because none of them can be read.
    unreadable = [j for j in table.having(Role.OTHER) if named_role(table.names[j]) is wanted]
    others = [j for j in table.having(*VALUES) if j not in named]
    if unreadable and not named:
        return unreadable[0]
    if len(named + others) > 1:
        for j in named + unnamed if named else others:
            _check_formulas(table, j)
    candidates = named or others
    if len(table.lines) == 1 and not table.having(Role.POSITION, Role.GENE):
        # The only row of a table could as well be a row of sites.
        candidates = [j for j, cells in enumerate(table.columns) if is_number(cells[0])]
    elif not named:
        # An unfamiliar name beside "sd" may be the value, or the number of samples.
        candidates += [j for j in _numeric(table, Role.OTHER) if set(others) <= set(unnamed)]
    elif others and wanted is not Role.COUNT and not is_of_hopping(table.names[named[0]]):
        # A "drop-off rate" has no better claim than the dwell time beside it.
        candidates = named + others
    elif not all(table.names[j] for j in unnamed) or counts_up(table.columns[named[0]]):
        # A header that leaves numbers without a name, or calls an index a rate, may be a title.
        candidates = named + unnamed
    if len(candidates) > 1:
        cause = f"the columns {table.labels(sorted(candidates))} could each hold the {wanted.value}"
        raise table.error(table.lines[0], f"{cause}; choose one with --column")
    if named and unnamed:
        cause = f"the column {table.label(named[0])} is read, and not {table.labels(unnamed)}"
        table.note(None, f"{cause}; --column chooses")
    if candidates:
        return candidates[0]
    unreadable = [j for j, name in enumerate(table.names) if named_role(name) in VALUES]
    if unreadable or not (positions := table.having(Role.POSITION)):
        return (unreadable or [max(j for j, cells in enumerate(table.columns) if any(cells))])[0]
    cause = f"the column {table.label(positions[-1])} is a site index, and no other holds numbers"
    raise table.error(
        table.lines[0], f"{cause}; --column {positions[-1] + 1} reads it as {wanted.value}"
    )


def _numeric(table: Table, role: Role) -> list[int]:
    return [
        j
        for j in table.having(role)
        if named_role(table.names[j]) is role
        and 2 * sum(map(is_number, table.columns[j])) >= len(table.lines)
    ]


def _check_formulas(table: Table, column: int) -> None:
    """Refuse a column of unsaved formulas, which may be the very one that is meant."""
    if table.roles[column] is Role.NUMBER:
        for line, cell in zip(table.lines, table.columns[column], strict=True):
            if cell.startswith("="):
                cause = _not_a_number(cell, "value")
                raise table.error(line, f"{cause}, or choose another column with --column")


def _check_meaning(table: Table, column: int, wanted: Role, chosen: bool) -> None:
    """Do not take times or counts for rates, unless the user has chosen that very column."""
    named, name = named_role(table.names[column]), words(table.names[column])
    if not chosen and LOGARITHM.search(name):
        cause = f"the column {table.label(column)} seems to hold logarithms"
        raise table.error(
            None, f"{cause}; convert them, or --column {column + 1} reads it as it is"
        )
    if not chosen and wanted is not Role.COUNT and _OTHER_PROCESS.search(name):
        table.note(None, f"the column {table.label(column)} is read as the {wanted.value} of hops")
    if named is wanted or (wanted, named) == (Role.COUNT, Role.TIME):
        return
    if named in _REMEDIES or (named is Role.OTHER and len(table.names) > 1):
        assert named is not None
        cause = f"the column {table.label(column)} seems to hold {named.value}"
        cause += f"; {_REMEDIES[named]}" if named in _REMEDIES else ""
        if not chosen and named is not Role.OTHER and (wanted, named) != (Role.TIME, Role.RATE):
            raise table.error(None, f"{cause}, and --column {column + 1} reads it as it is")
        table.note(None, cause)
    elif wanted is not Role.COUNT and (hint := _hint(table, column, wanted)):
        table.note(None, hint)


def _hint(table: Table, column: int, wanted: Role) -> str | None:
    """What else suggests that numbers without a telling name are times or counts."""
    name = re.sub(r"\b(?:time|tau)\b", "times", words(Path(table.file).name))
    for where, text in ("a comment", words(table.remarks)), ("its name", name):
        for role, pattern in _HINTS.items():
            if re.search(pattern, text) and named_role(text) is not Role.RATE:
                remedy = f"{where} speaks of {role.value}; {_REMEDIES[role]}"
                return None if role is wanted else remedy
    cells = table.columns[column]
    if wanted is Role.RATE and len(cells) > 3 and all(map(str.isdecimal, cells)):
        values = [whole(cell) or 0 for cell in cells]
        if max(values) >= max(100, 10 * min(values)):
            return f"its numbers look like read counts; {_REMEDIES[Role.COUNT]}"
    return None


def check_decimal_marks(table: Table, column: int, counts: bool = False) -> None:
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


def exact_value(table: Table, row: int, column: int, noun: str) -> Fraction:
    line, cell = table.lines[row], table.columns[column][row]
    if not is_number(cell):
        raise table.error(line, _not_a_number(cell, noun))
    try:
        return number(cell)
    except InputError as error:
        raise table.error(line, f"cannot read {quoted(cell)}: {error}") from None


def float_value(table: Table, row: int, column: int, noun: str) -> float:
    """The float in a cell, which must not be negative."""
    cell = table.columns[column][row]
    if (quick := _plain_decimal(cell)) is not None:
        return quick
    value = exact_value(table, row, column, noun)
    if value < 0:
        raise table.error(
            table.lines[row],
            f"{'an' if noun == 'alpha' else 'a'} {noun} cannot be negative, but is {cell}",
        )
    return _float(table, row, column, value) if value else 0.0


def rate(table: Table, row: int, column: int, dwell_times: bool, exact: bool) -> float | Fraction:
    cell, noun = table.columns[column][row], "dwell time" if dwell_times else "rate"
    if not (dwell_times or exact) and (quick := _plain_decimal(cell)):
        return quick
    value = exact_value(table, row, column, noun)
    if value <= 0:
        counts = not value and all(whole(cell) is not None for cell in table.columns[column])
        hint = f"; if these are read counts, {_REMEDIES[Role.COUNT]}" if counts else ""
        raise table.error(table.lines[row], f"a {noun} must be positive, but is {cell}{hint}")
    value = 1 / value if dwell_times else value
    return value if exact else _float(table, row, column, value)


def _plain_decimal(cell: str) -> float | None:
    """The float in a cell of plain digits, by a quick path; None for any other cell."""
    plain = len(cell) < 30 and cell.isascii() and cell.replace(".", "", 1).isdecimal()
    return float(cell) if plain else None


def _float(table: Table, row: int, column: int, value: Fraction) -> float:
    if not _SMALLEST < value < _LARGEST:
        cause = f"{table.columns[column][row]} is outside the range of floats"
        raise table.error(table.lines[row], cause)
    return float(value)


def _not_a_number(cell: str, noun: str) -> str:
    match kind(cell):
        case Content.EMPTY:
            return f"the {noun} is missing"
        case Content.MISSING:
            return f"the {noun} is missing ({quoted(cell)} is not a finite number)"
        case Content.FORMULA:
            hint = ": the formulas have no saved values; open and save the file in a spreadsheet"
        case _ if _GROUPED.fullmatch(cell):
            hint = "; remove its thousands separators"
        case Content.DATE:
            hint = f": a {noun} has become a date; format the column as numbers and enter it again"
        case _:
            hint = ""
    return f"{quoted(cell)} is not a number{hint}"
