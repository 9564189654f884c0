"""Which column holds what. The user's `columns` decide, and only without them a guess."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..formats.cells import MOST_COLUMNS, is_number, whole
from ..guesses.column_names import words
from ..guesses.rival_columns import check_meaning, guess_positions, guess_values
from ..guesses.roles import SITE_LABEL, guess_roles
from .table import CellTable, Role
from .values import check_decimal_marks

_OF_GENES = re.compile("(?:gene|transcript|orf|tx)s? ?(?:id|name)?")
_OF_POSITIONS = re.compile("(?:codon )?(?:pos|position|site)|(?:codon|site) (?:index|idx)")


class Columns(NamedTuple):
    """Which columns hold what. Several may name the genes, or number the sites."""

    values: int
    genes: list[int]
    positions: list[int]
    codons: int | None


def assign_roles(table: CellTable, of_sites: bool = True) -> None:
    """Set the table's `roles`. It is `of_sites` unless its rows are codons or whole genes."""
    if len(table.names) > MOST_COLUMNS:
        cause = f"it has {len(table.names):,} columns, and a table may have {MOST_COLUMNS:,}"
        raise table.error(table.lines[0], cause)
    if table.choice.columns:
        return _take_named_roles(table)
    guess_roles(table, of_sites)


def _take_named_roles(table: CellTable) -> None:
    table.roles = [Role.UNUSED] * len(table.names)
    for role, column in table.choice.columns.items():
        if table.roles[j := table.find(column)] is not Role.UNUSED:
            raise table.error(None, f"the column {table.label(j)} is given two roles")
        table.roles[j] = Role.__members__.get(role.upper(), Role.NUMBER)


def columns_of(table: CellTable, wanted: Role) -> Columns:
    """The columns of a table whose values are the `wanted` ones."""
    chosen = table.choice.values
    if table.ragged and chosen is None:
        raise table.unclear(*table.ragged)
    if table.ragged:
        table.note(*table.ragged)
    values = guess_values(table, wanted) if chosen is None else table.find(chosen)
    check_meaning(table, values, wanted, chosen is not None)
    check_decimal_marks(table, values, wanted is Role.COUNT)
    codons = table.having(Role.CODON)
    only = codons[0] if len(codons) == 1 else None
    return Columns(values, table.having(Role.GENE), guess_positions(table, values), only)


def note_unused(table: CellTable, columns: Columns, *others: int | None) -> None:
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


def _note_left_out(table: CellTable, has_positions: bool) -> None:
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
