"""Which of several columns holds the values or the positions, and whether it is what is wanted."""

import re
from pathlib import Path

from ....support.errors import option
from ..formats.cells import counts_up, is_number, whole
from ..tables.table import VALUES, CellTable, Role
from ..tables.values import how_to_read, not_a_number
from .column_names import LOGARITHM, RESIDUE, is_of_hopping, named_role, words

_HINTS = {
    Role.TIME: r"dwell|duration|\btimes\b|\btime *[(\[]|(?:coding|residence|waiting) time|\(m?s\)",
    Role.COUNT: r"\b(?:counts?|reads|footprints?|coverage|occupancy|densit(?:y|ies)|rho|a site)\b",
}
"""What a comment or a file's name says of its numbers, unless it speaks of rates too."""
_OTHER_PROCESS = re.compile(
    r"\b(?:init|entry|termin|exit|drop|fall|abort|mis|decay|degrad|mutat|frameshift|off\b)"
)


def guess_positions(table: CellTable, values: int) -> list[int]:
    """The columns that number the sites: those named so, or else the first that counts up."""
    positions = [j for j in table.having(Role.POSITION) if j != values]
    named = [j for j in positions if named_role(table.names[j]) is Role.POSITION]
    named = named or [j for j in positions if RESIDUE.fullmatch(words(table.names[j]))]
    guessed = [j for j in positions if j < values or table.choice.column is None]
    if table.having(Role.GENE) and len(named or guessed) > 1:
        # The rows of a long table may be numbered through, beside the positions in each gene.
        return [min(named or guessed, key=lambda j: whole(table.columns[j][0]) or 0)]
    return named or guessed[:1]


def guess_values(table: CellTable, wanted: Role) -> int:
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
        familiar = [j for j in table.having(Role.OTHER) if named_role(table.names[j]) is Role.OTHER]
        candidates += filter(table.is_numeric, familiar) if set(others) <= set(unnamed) else ()
    elif others and wanted is not Role.COUNT and not is_of_hopping(table.names[named[0]]):
        # A "drop-off rate" has no better claim than the dwell time beside it.
        candidates = named + others
    elif not all(table.names[j] for j in unnamed) or counts_up(table.columns[named[0]]):
        # A header that leaves numbers without a name, or calls an index a rate, may be a title.
        candidates = named + unnamed
    if len(candidates) > 1:
        cause = f"the columns {table.labels(sorted(candidates))} could each hold the {wanted.value}"
        # Without a header, the other columns may well have been misread too.
        advice = f"choose one with {option('column')}" if any(table.names) else ""
        raise table.unclear(table.lines[0], cause, advice)
    if named and unnamed:
        cause = f"the column {table.label(named[0])} is read, and not {table.labels(unnamed)}"
        table.note(None, f"{cause}; {option('column')} chooses")
    if candidates:
        return candidates[0]
    unreadable = [j for j, name in enumerate(table.names) if named_role(name) in VALUES]
    if unreadable or not (positions := table.having(Role.POSITION)):
        return (unreadable or [max(j for j, cells in enumerate(table.columns) if any(cells))])[0]
    cause = f"the column {table.label(positions[-1])} is a site index, and no other holds numbers"
    raise table.unclear(table.lines[0], cause)


def _check_formulas(table: CellTable, column: int) -> None:
    """Refuse a column of unsaved formulas, which may be the very one that is meant."""
    if table.roles[column] is Role.NUMBER:
        for line, cell in zip(table.lines, table.columns[column], strict=True):
            if cell.startswith("="):
                error = not_a_number(cell, "value")
                advice = f"{error.advice}, or choose another column with {option('column')}"
                raise table.error(line, error.cause, advice)


def check_meaning(table: CellTable, column: int, wanted: Role, chosen: bool) -> None:
    """Do not take times or counts for rates, unless the user has chosen that very column."""
    named, name = named_role(table.names[column]), words(table.names[column])
    as_it_is = f"{option('column', column + 1)} reads it as it is"
    if not chosen and LOGARITHM.search(name):
        cause = f"the column {table.label(column)} seems to hold logarithms"
        raise table.error(None, cause, f"convert them, or {as_it_is}")
    if not chosen and wanted is not Role.COUNT and _OTHER_PROCESS.search(name):
        table.note(None, f"the column {table.label(column)} is read as the {wanted.value} of hops")
    if named is wanted or (wanted, named) == (Role.COUNT, Role.TIME):
        return
    if named is Role.OTHER and len(table.names) > 1:
        table.note(None, f"the column {table.label(column)} seems to hold {named.value}")
    elif named in (Role.RATE, Role.TIME, Role.COUNT):
        cause = f"the column {table.label(column)} seems to hold {named.value}"
        if not chosen and (wanted, named) != (Role.TIME, Role.RATE):
            raise table.error(None, cause, f"{how_to_read(named)}, and {as_it_is}")
        table.note(None, f"{cause}; {how_to_read(named)}")
    elif wanted is not Role.COUNT and (hint := _hint(table, column, wanted)):
        table.note(None, hint)


def _hint(table: CellTable, column: int, wanted: Role) -> str | None:
    """What else suggests that numbers without a telling name are times or counts."""
    name = re.sub(r"\b(?:time|tau)\b", "times", words(Path(table.file).name))
    for where, text in ("a comment", words(table.remarks)), ("its name", name):
        for role, pattern in _HINTS.items():
            if re.search(pattern, text) and named_role(text) is not Role.RATE:
                remedy = f"{where} speaks of {role.value}; {how_to_read(role)}"
                return None if role is wanted else remedy
    cells = table.columns[column]
    if wanted is Role.RATE and len(cells) > 3 and all(map(str.isdecimal, cells)):
        values = [whole(cell) or 0 for cell in cells]
        if max(values) >= max(100, 10 * min(values)):
            return f"its numbers look like read counts; {how_to_read(Role.COUNT)}"
    return None
