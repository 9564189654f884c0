"""A table that gives each codon its rate."""

import re
from typing import Any

from ..errors import InputError
from .layout import read_table
from .source import FileName, Source
from .table import CODON, RATE_NAME, UNCERTAINTY_NAME, Column, Table, names_times

STOP_CODONS = ("TAA", "TAG", "TGA")


def codon_rates(path: FileName, column: Column, dwell_times: bool, exact: bool) -> dict[str, Any]:
    """Each codon's rate, or as text the fault to report if a sequence turns out to need it."""
    table = read_table(Source.read(path), column)
    codons = _codon_column(table)
    chosen = _value_column(table, dwell_times) if column is None else table.find(column)
    table.check_unit(chosen, dwell_times, column is not None)
    table.check_decimal_marks(chosen)
    rates: dict[str, Any] = {}
    for row in table.rows:
        if not CODON.fullmatch(row.cells[codons]):
            continue
        codon, cell = as_dna(row.cells[codons]), row.cells[chosen]
        if codon in STOP_CODONS and not re.search("[1-9]", cell):
            continue
        try:
            rate: Any = table.rate(row, chosen, dwell_times, exact)
        except InputError as error:
            rate = str(error)
        first = rates.setdefault(codon, rate)
        if first != rate and not (isinstance(first, str) and isinstance(rate, str)):
            raise table.source.error(row.line, f"the codon {codon} has a second, different value")
    return rates


def as_dna(bases: str) -> str:
    return bases.upper().replace("U", "T")


def _codon_column(table: Table) -> int:
    found = [
        j
        for j in range(len(table.names))
        if 2 * sum(bool(CODON.fullmatch(cell)) for cell in table.cells(j)) > len(table.rows)
    ]
    spelled = {tuple(map(as_dna, table.cells(j))) for j in found}
    if len(spelled) > 1:
        found = [
            j for j in found if re.search("(?<!anti)(?<!anti[-_ ])codon", table.names[j], re.I)
        ]
        if len(found) != 1:
            cause = "several columns hold triplets; give the right one the header 'codon'"
            raise table.source.error(table.rows[0].line, cause)
    if not found:
        raise table.source.error(table.rows[0].line, "no column holds codons")
    return found[0]


def _value_column(table: Table, dwell_times: bool) -> int:
    """The only column of numbers, or the only one that is named for what is wanted."""
    numeric = table.numeric_columns()
    if (column := table.unreadable_rates(numeric)) is not None:
        return column
    candidates = [j for j in numeric if not table.is_index(j)] or numeric[-1:]
    if not candidates:
        raise table.source.error(table.rows[0].line, "no column holds numbers")
    names = {j: table.names[j] for j in candidates if not UNCERTAINTY_NAME.search(table.names[j])}
    if len(candidates) == 1:
        if names or len(numeric) == 1:
            return candidates[0]
        raise table.ambiguous(numeric)
    times = [j for j, name in names.items() if names_times(name)]
    rates = [j for j, name in names.items() if RATE_NAME.search(name) and j not in times]
    named = times if dwell_times else rates or times
    if len(named) != 1:
        raise table.ambiguous(named or candidates)
    return named[0]
