"""A table that gives each codon its rate."""

import re
from typing import Any

from ...support.errors import InputError
from .cells import as_dna, is_codon
from .genes import whole_table
from .layout import Column
from .names import Role
from .source import FileName, Source
from .values import rate, value_column

STOP_CODONS = ("TAA", "TAG", "TGA")


def codon_rates(path: FileName, column: Column, dwell_times: bool, exact: bool) -> dict[str, Any]:
    """Each codon's rate, or as text the fault to report if a sequence turns out to need it."""
    table = whole_table(Source.of(path), column, "rates")
    if len(codons := table.having(Role.CODON)) != 1:
        several = "several columns hold triplets; give the right one the header 'codon'"
        raise table.error(table.lines[0], several if codons else "no column holds codons")
    if table.having(Role.POSITION) and not table.having(Role.NUMBER, Role.RATE, Role.TIME):
        # Codons have no order, so numbers that happen to count up may be their rates.
        table.roles[table.having(Role.POSITION)[-1]] = Role.NUMBER
    chosen = value_column(table, Role.TIME if dwell_times else Role.RATE, column)
    rates: dict[str, Any] = {}
    for row, label in enumerate(table.columns[codons[0]]):
        codon = as_dna(label)
        unused_stop = codon in STOP_CODONS and not re.search("[1-9]", table.columns[chosen][row])
        if unused_stop or not is_codon(codon):
            continue
        try:
            value: Any = rate(table, row, chosen, dwell_times, exact)
        except InputError as error:
            value = str(error)
        first = rates.setdefault(codon, value)
        if first != value and not (isinstance(first, str) and isinstance(value, str)):
            raise table.error(table.lines[row], f"the codon {codon} has a second, different value")
    table.announce()
    return rates
