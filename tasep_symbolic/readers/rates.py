"""A file with one rate for each site."""

import re
from typing import Any

from ..errors import quoted, warn
from .cells import Row, looks_like_index, number
from .layout import read_table
from .source import FileName, Source
from .table import CODON, INDEX_NAME, UNCERTAINTY_NAME, Column, Table, check_sites, is_missing

_FEW_SITES = 5
_SUMMARY = re.compile(r"(?:grand )?(?:total|sum|mean|average|median)s?:?", re.I)
_NUMBERED = re.compile(
    r"(?:site|codon|pos|position|rate|omega|ω|w|k)[ _.-]?[(\[{]?([0-9]{1,9})[)\]}]?:?", re.I
)
_ENTRY = re.compile(r"(?:alpha|α|entry|initiation)(?:[ _]rate)?:?", re.I)
_EXIT = re.compile(r"(?:beta|β|exit|termination)(?:[ _]rate)?:?", re.I)


def read_rates(
    path: FileName, *, column: Column = None, dwell_times: bool = False, exact: bool = False
) -> list[Any]:
    """The rates ω_1 … ω_L in a text file or an xlsx workbook, or on standard input for ``-``.

    The file holds one column, one row, or a table with labels, a site index or a header. An
    ambiguous file raises `InputError` with the line and the cause.

    Parameters
    ----------
    column
        The name of the column of rates, or its number from 1.
    dwell_times
        The file holds 1/ω.
    exact
        Return fractions instead of floats.

    Examples
    --------
    >>> read_rates("examples/rates.dat")[:3]
    [6.2, 9.5, 4.1]
    """
    return rates_in(Source.read(path), column, dwell_times, exact)


def rates_in(source: Source, column: Column, dwell_times: bool, exact: bool) -> list[Any]:
    table = read_table(source, column)
    for row in table.rows:
        if any(_SUMMARY.fullmatch(cell) for cell in row.cells):
            raise source.error(row.line, "this row is a summary and not a site; remove it")
    if column is None:
        table = _upright(table)
    elif len(table.rows) == 1 and len(table.numeric_columns()) > 2 and not any(table.names):
        warn(f"{source.name}: --column picks one site of the only row; without it, all are read")
    for j in range(len(table.names)):
        _check_labels(source, [(row.line, row.cells[j]) for row in table.rows])
    numeric = table.numeric_columns()
    chosen = _choose(table, numeric) if column is None else table.find(column)
    others = [j for j in numeric if j != chosen and table.is_index(j)]
    named = [j for j in others if INDEX_NAME.fullmatch(table.names[j])]
    for index in named or [j for j in others if j < chosen or column is None][:1]:
        table.check_index(index)
    table.check_unit(chosen, dwell_times, column is not None)
    table.check_decimal_marks(chosen)
    return [table.rate(row, chosen, dwell_times, exact) for row in table.rows]


def _check_labels(source: Source, labels: list[tuple[int, str]]) -> None:
    """Sites are taken in the order of the file, so labels must not say otherwise."""
    numbered, ends = [], 0
    for site, (line, label) in enumerate(labels, 1):
        if match := _NUMBERED.fullmatch(label):
            numbered.append((line, number(match[1])))
        elif site == len(labels) and _EXIT.fullmatch(label):
            ends += 1
        elif _ENTRY.fullmatch(label) or _EXIT.fullmatch(label):
            ends += 1
            warn(
                f"{source.name}, line {line}: {quoted(label)} is read as site {site}; the last "
                "rate of a file is the exit rate, and --alpha gives the entry rate"
            )
    if len(labels) > 3 and not CODON.fullmatch(labels[0][1]):
        line, label = labels[0]
        if label and all(CODON.fullmatch(label) for _, label in labels[1:]):
            warn(f"{source.name}, line {line}: {quoted(label)} is no codon, but is read as site 1")
    if len(numbered) < 2 or len(numbered) + ends < len(labels):
        return
    # Labels that recur, as in k1, k2, k1, name kinds of site, unless they say "site".
    distinct = len({site for _, site in numbered}) == len(numbered)
    if distinct or any(label.lower().startswith(("site", "pos")) for _, label in labels):
        check_sites(source, numbered)


def _upright(table: Table) -> Table:
    """Turn a row of rates into a column, with the row of site numbers above it if there is one."""
    rows = table.rows
    label = rows[-1].cells[0]
    skip = int(bool(re.fullmatch(r"[^\W\d][\w ()/:-]*", label)) and not is_missing(label))
    if len(rows) == 2:
        across = rows[0].cells[skip:]
        # Two rows of three numbers could as well be two sites with an index.
        if (
            len(across) < 3
            or not looks_like_index(across)
            or (len(across) == 3 and table.is_index(0))
        ):
            return table
    elif (
        len(rows) > 2
        or (len(table.numeric_columns()) < 2 and len(table.names) - skip < 3)
        or any(map(INDEX_NAME.fullmatch, table.names[skip:]))
        or any(map(UNCERTAINTY_NAME.search, table.names[skip:]))
    ):
        return table
    first = next(j for j in range(skip, len(table.names)) if any(row.cells[j] for row in rows))
    line = rows[-1].line
    if len(rows) == 1 and first > skip:
        warn(f"{table.source.name}, line {line}: the empty cells before the first rate are skipped")
    _check_labels(table.source, [(line, name) for name in table.names[first:]])
    names = [row.cells[0] if skip else "" for row in rows]
    turned = [Row(line, [row.cells[j] for row in rows]) for j in range(first, len(table.names))]
    return Table(table.source, names, turned, table.remarks)


def _choose(table: Table, numeric: list[int]) -> int:
    """The one column of numbers that is not an index."""
    if (named := table.unreadable_rates(numeric)) is not None:
        return named
    candidates = [j for j in numeric if not table.is_index(j)]
    if len(candidates) > 1:
        raise table.ambiguous(candidates)
    if candidates:
        return candidates[0]
    filled = [j for j in range(len(table.names)) if any(table.cells(j)) or table.names[j]]
    last = numeric[-1] if numeric else filled[-1]
    if not numeric or (len(filled) == 1 and not INDEX_NAME.fullmatch(table.names[last])):
        return last
    # The last column counts 1, 2, 3, … and yet may hold the rates of a small example.
    if last == filled[-1] and not INDEX_NAME.fullmatch(table.names[last]):
        if len(numeric) == 2 and table.cells(numeric[0]) == table.cells(last):
            return last
        if len(table.rows) <= _FEW_SITES or len(numeric) == 2:
            values = table.cells(last)
            if values == [str(n + 1) for n in range(len(values))]:
                warn(f"{table.source.name}: column {last + 1} counts 1, 2, 3 but is read as rates")
            return last
    cause = (
        f"the column {table.label(last)} is a site index, and no other holds numbers; "
        f"--column {last + 1} reads it as rates"
    )
    raise table.source.error(table.rows[0].line, cause)
