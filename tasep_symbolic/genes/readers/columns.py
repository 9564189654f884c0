"""The columns that a table is read by. Guessed roles end here as the user's own do."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .cells import counts_up, is_number, whole
from .names import LOGARITHM, RESIDUE, VALUES, Role, is_of_hopping, named_role, words
from .roles import SITE_LABEL
from .table import Table
from .values import REMEDIES, check_decimal_marks, not_a_number

_HINTS = {
    Role.TIME: r"dwell|duration|\btimes\b|\btime *[(\[]|(?:coding|residence|waiting) time|\(m?s\)",
    Role.COUNT: r"\b(?:counts?|reads|footprints?|coverage|occupancy|densit(?:y|ies)|rho|a site)\b",
}
"""What a comment or a file's name says of its numbers, unless it speaks of rates too."""
_OTHER_PROCESS = re.compile(
    r"\b(?:init|entry|termin|exit|drop|fall|abort|mis|decay|degrad|mutat|frameshift|off\b)"
)
_OF_GENES = re.compile("(?:gene|transcript|orf|tx)s? ?(?:id|name)?")
_OF_POSITIONS = re.compile("(?:codon )?(?:pos|position|site)|(?:codon|site) (?:index|idx)")


class Columns(NamedTuple):
    """Which columns hold what. Several may name the genes, or number the sites."""

    values: int
    genes: list[int]
    positions: list[int]
    codons: int | None


def columns_of(table: Table, wanted: Role) -> Columns:
    """The columns of a table whose values are the `wanted` ones."""
    chosen = table.choice.values
    if table.ragged and chosen is None:
        raise table.unclear(*table.ragged)
    if table.ragged:
        table.note(*table.ragged)
    values = _choose(table, wanted) if chosen is None else table.find(chosen)
    _check_meaning(table, values, wanted, chosen is not None)
    check_decimal_marks(table, values, wanted is Role.COUNT)
    codons = table.having(Role.CODON)
    only = codons[0] if len(codons) == 1 else None
    return Columns(values, table.having(Role.GENE), _positions(table, values), only)


def _positions(table: Table, values: int) -> list[int]:
    """The columns that number the sites: those named so, or else the first that counts up."""
    positions = [j for j in table.having(Role.POSITION) if j != values]
    named = [j for j in positions if named_role(table.names[j]) is Role.POSITION]
    named = named or [j for j in positions if RESIDUE.fullmatch(words(table.names[j]))]
    guessed = [j for j in positions if j < values or table.choice.column is None]
    if table.having(Role.GENE) and len(named or guessed) > 1:
        # The rows of a long table may be numbered through, beside the positions in each gene.
        return [min(named or guessed, key=lambda j: whole(table.columns[j][0]) or 0)]
    return named or guessed[:1]


def note_unused(table: Table, columns: Columns, *others: int | None) -> None:
    """Note the columns that are used neither as `columns` nor as `others`, where that may matter.

    Without a header, a guess that leaves out a column may have missed the table's meaning.
    """
    if table.choice.columns:
        return _note_left_out(table, bool(columns.positions))
    if any(table.names):
        return
    roles: dict[str, Sequence[int | None]]
    roles = {"gene": columns.genes, "position": columns.positions, "codon": [columns.codons]}
    roles[table.choice.roles[-1]] = [columns.values]
    used = {j for given in roles.values() for j in given}
    used |= {*others, *map(table.find, table.choice.where)}
    present = [j for j, cells in enumerate(table.columns) if any(cells)]
    unused = [j for j in present if j not in used]
    if columns.codons is not None:
        # Amino acids say nothing that their codons do not.
        unused = [j for j in unused if not all(map(SITE_LABEL.fullmatch, table.columns[j]))]
    if not unused or (len(present) == 2 and not any(map(is_number, table.columns[unused[0]]))):
        # Words beside the values are their labels.
        return
    read = [f"{role}={j + 1}" for role, given in roles.items() for j in given[:1] if j is not None]
    left = f"the column{'s' * (len(unused) > 1)} {table.labels(unused)}"
    table.note(
        None, f"it has no header, so each row is read as {','.join(read)}, with {left} unused"
    )


def _note_left_out(table: Table, has_positions: bool) -> None:
    """Note a column that the user has left out, if it contradicts the rows' order as sites."""
    placed = has_positions and "gene" in table.choice.columns
    for j in table.having(Role.UNUSED) if "position" in table.choice.roles else ():
        name, cells = words(table.names[j]), table.columns[j]
        if _OF_GENES.fullmatch(name) and len(set(cells) - {""}) > 1 and not placed:
            table.note(None, f"the column {table.label(j)} is not used, so its genes are joined")
        first = whole(cells[0]) if _OF_POSITIONS.fullmatch(name) and not has_positions else None
        if first is not None and [*map(whole, cells)] != [*range(first, first + len(cells))]:
            cause = f"the column {table.label(j)} is not used, so the rows are the sites"
            table.note(None, f"{cause} in the order of the file")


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
        advice = "; choose one with --column" * any(table.names)
        raise table.unclear(table.lines[0], cause + advice)
    if named and unnamed:
        cause = f"the column {table.label(named[0])} is read, and not {table.labels(unnamed)}"
        table.note(None, f"{cause}; --column chooses")
    if candidates:
        return candidates[0]
    unreadable = [j for j, name in enumerate(table.names) if named_role(name) in VALUES]
    if unreadable or not (positions := table.having(Role.POSITION)):
        return (unreadable or [max(j for j, cells in enumerate(table.columns) if any(cells))])[0]
    cause = f"the column {table.label(positions[-1])} is a site index, and no other holds numbers"
    raise table.unclear(table.lines[0], cause)


def _check_formulas(table: Table, column: int) -> None:
    """Refuse a column of unsaved formulas, which may be the very one that is meant."""
    if table.roles[column] is Role.NUMBER:
        for line, cell in zip(table.lines, table.columns[column], strict=True):
            if cell.startswith("="):
                cause = not_a_number(cell, "value")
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
    if named in REMEDIES or (named is Role.OTHER and len(table.names) > 1):
        assert named is not None
        cause = f"the column {table.label(column)} seems to hold {named.value}"
        cause += f"; {REMEDIES[named]}" if named in REMEDIES else ""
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
                remedy = f"{where} speaks of {role.value}; {REMEDIES[role]}"
                return None if role is wanted else remedy
    cells = table.columns[column]
    if wanted is Role.RATE and len(cells) > 3 and all(map(str.isdecimal, cells)):
        values = [whole(cell) or 0 for cell in cells]
        if max(values) >= max(100, 10 * min(values)):
            return f"its numbers look like read counts; {REMEDIES[Role.COUNT]}"
    return None
