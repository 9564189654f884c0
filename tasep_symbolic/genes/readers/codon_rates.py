"""A table that gives each codon its rate."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...model.rates import is_symbolic, to_rate
from ...support.errors import InputError, quoted, worded_for
from ..genetic_code import STOP_CODONS
from .formats.cells import as_dna, is_codon, is_number
from .formats.dataframes import TableLike
from .tables.choice import TableChoice, missing_role
from .tables.columns import columns_of, note_unused
from .tables.rows import source_of, whole_table
from .tables.table import Role
from .tables.values import Number, doubts_of_rows, rate

_TRIPLET = re.compile("(?<![A-Za-z])(?:[ACGTU]{3}|[acgtu]{3})(?![A-Za-z])")


class CodonTable(NamedTuple):
    """The rates of a table, and its `doubts`: why the rate of a codon is not reliable.

    A rate is text if it cannot be read: the fault to report if a sequence turns out to need it.
    """

    rates: dict[str, Number | str]
    doubts: dict[str, str]


def read_codon_table(
    path: TableLike, choice: TableChoice, dwell_times: bool, exact: bool
) -> CodonTable:
    """Read a table with a codon and its rate, or its dwell time, in each row."""
    if choice.columns and "codon" not in choice.columns:
        raise missing_role("codon")
    table = whole_table(source_of(path, choice), choice)
    if len(codons := table.having(Role.CODON)) != 1:
        if not codons:
            raise table.unclear(table.lines[0], "no column holds codons")
        advice = "give the right one the header 'codon'"
        raise table.unclear(table.lines[0], "several columns hold triplets", advice)
    if table.having(Role.POSITION) and not table.having(Role.NUMBER, Role.RATE, Role.TIME):
        # Codons have no order, so numbers that happen to count up may be their rates.
        table.roles[table.having(Role.POSITION)[-1]] = Role.NUMBER
    columns = columns_of(table, Role.TIME if dwell_times else Role.RATE)
    note_unused(table, columns._replace(genes=[], positions=[]), *columns.positions)
    chosen = columns.values
    rates: dict[str, Number | str] = {}
    garbled: dict[str, str] = {}
    doubts, unreliable = {}, doubts_of_rows(table)
    for row, label in enumerate(table.columns[codons[0]]):
        codon = as_dna(label)
        unused_stop = codon in STOP_CODONS and not re.search("[1-9]", table.columns[chosen][row])
        if not is_codon(codon) and is_number(table.columns[chosen][row]):
            fault = str(table.error(table.lines[row], f"{quoted(label)} is not a codon"))
            garbled |= dict.fromkeys(map(as_dna, _TRIPLET.findall(label)), fault)
        if unused_stop or not is_codon(codon):
            continue
        if row in unreliable:
            doubts[codon] = f"the rate of {codon} {unreliable[row]}"
        try:
            # A batch's stored digest covers the faults' words, which must not depend on the caller.
            with worded_for(command=True):
                value: Number | str = rate(table, row, chosen, dwell_times, exact)
        except InputError as error:
            value = str(error)
        first = rates.setdefault(codon, value)
        if first != value and not (isinstance(first, str) and isinstance(value, str)):
            cause = f"the codon {codon} has a second, different value"
            raise table.error(table.lines[row], cause, table.advice_on_samples(codons[0]))
    if not rates | garbled and choice.columns:
        raise table.unclear(None, f"the column {table.label(codons[0])} holds no codons")
    table.announce()
    return CodonTable(rates | garbled, doubts)


def given_codon_table(given: Any, dwell_times: bool, exact: bool) -> CodonTable:
    """The table of a mapping from codons to rates, or of a `CodonFit` with its verdicts."""
    rates: dict[str, Number | str] = {}
    is_fit = not isinstance(given, Mapping)
    for label, value in (given.rates if is_fit else given).items():
        if not is_codon(codon := as_dna(str(label))):
            raise InputError(f"the codon table has the key {quoted(label)}, which is not a codon")
        if is_symbolic(number := to_rate(value, f"the rate of {codon}", exact)):
            raise InputError(f"the rate of {codon} must be a number, but is {quoted(value)}")
        number = number if exact else float(number)
        if codon in rates:
            raise InputError(f"the codon table has {codon} twice")
        rates[codon] = 1 / number if dwell_times else number
    doubts = {
        codon: f"the rate of {codon} is not reliable ({flag if given.reliable else given.reason})"
        for codon, flag in (given.flags.items() if is_fit else ())
        if flag != "ok" or not given.reliable
    }
    return CodonTable(rates, doubts)
