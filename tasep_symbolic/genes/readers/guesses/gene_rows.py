"""Whether a file has a row for each gene, and which cells hold its name, length and counts."""

import math
import re
from collections.abc import Callable
from functools import partial

from ....support.errors import InputError, option, worded
from ..count_layouts.gene_rows import GeneRows, RowShape, length_fits, row_cells
from ..count_layouts.listing import (
    CountsRequest,
    Listing,
    is_too_long,
    one_record_each,
    only_sample,
    split_list,
    unknown_layout,
)
from ..formats.cells import CellLine, counts_up, is_codon, is_missing, is_number, whole
from ..formats.files import fault
from ..tables.columns import Columns, note_unused
from ..tables.genes import FileGenes
from ..tables.table import CellTable, Role
from ..tables.values import counts_of
from .column_names import NUMBERED, named_role, words

Cells = list[list[str]]
_FEWEST = 3
"""Two numbers in a cell may be one with a decimal comma."""
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[, ][0-9]{3}){2,3}(?:[.,][0-9]+)?")
_FEWEST_CELLS, _MANY_SAMPLES = 8, 30
"""Rows with fewer cells are those of a plain table. Rows of one length may hold a count for each
sample, unless they are longer than a study has samples."""
_LENGTH = re.compile(r"\b(?:len|length|size)\b|^(?:l|(?:n|num|number of)? ?(?:codons|sites))$")
_TOTAL = re.compile(r"\b(?:total|sum)\b")
_OFFSET = re.compile(r"\b(?:start|stop|end|offset)\b|utr")
_POSITION = re.compile(r"(?:[vx]|(?:site|codon|pos|position|nt)[ _.-]?)?([0-9]+)", re.I)
_SEQUENCE = re.compile(r"(?:[ACGTUN]{3}[ ,]?){4,}", re.I)


def gene_rows_layout(request: CountsRequest) -> FileGenes[Listing] | None:
    """The file as a row for each gene, if most of its first rows are such."""
    source, head, choice = request.source, request.head, request.choice
    if any(is_too_long(text) for _, text in head) or choice.columns.keys() - {"gene", "count"}:
        return None
    if head and head[0][1].lstrip().startswith("{"):
        raise unknown_layout(fault(source.name, None, "it is JSON"))
    for separator in "\t ;,":
        rows = [row_cells(text, separator) for _, text in head]
        start = next((i for i, row in enumerate(rows) if head[i][0] and _is_data(row)), None)
        if start is None:
            continue
        header, data = rows[start - 1] if start else [], rows[start:]
        if separator != "\t" and 2 * sum(map(_is_miscut, data)) > len(data):
            continue
        if header and len(header) == len(data[0]) - 1 and counts_up([row[0] for row in data]):
            # R writes no name above its row names.
            header = ["", *header]
        width = sorted(map(len, data))[len(data) // 2]
        lines = [CellLine(number, row) for (number, _), row in zip(head[start:], data, strict=True)]
        table = CellTable.of(source.name, choice, header, lines, width)
        if shape := _listed(table, header, data, request) or _spread(table, header, data, request):
            genes = GeneRows(request, table, separator, shape)
            return one_record_each("lists", source, genes.records, genes.listing)
    return None


def _is_miscut(row: list[str]) -> bool:
    """Whether the first cell of a row runs on over another separator."""
    return bool(row) and bool(re.search(r"[\t,;]\s*[0-9\"\[]", row[0]))


def _is_list(cell: str) -> bool:
    if len(cell) < 3 or is_number(cell) or _THOUSANDS.fullmatch(cell):
        return False
    bracketed = cell[-1] in "])}"
    items = split_list(cell if len(cell) < 200 else cell.lstrip("[c({")[:200])[:20]
    numbers = sum(is_number(item) or (item != "" and is_missing(item)) for item in items)
    return len(items) >= (2 if bracketed else _FEWEST) and numbers >= 0.8 * len(items)


def _is_data(row: list[str]) -> bool:
    """Whether a row is no title or header. One that numbers the positions is a header."""
    if _numbers_positions(row):
        return False
    return any(is_number(cell) or _is_list(cell) for cell in row[1:10])


def _numbers_positions(row: list[str]) -> bool:
    if len(row) <= _FEWEST_CELLS or (row[0] and named_role(row[0]) is None and row[0] != "name"):
        return False
    numbers = [int(match[1]) if (match := _POSITION.fullmatch(c)) else -1 for c in row[2:]]
    return 0 <= numbers[0] <= 3 and numbers == [*range(numbers[0], numbers[0] + len(numbers))]


def _most(rows: Cells, column: int, test: Callable[[str], object]) -> bool:
    return 2 * sum(column < len(row) and bool(test(row[column])) for row in rows) >= len(rows)


def _listed(
    table: CellTable, header: list[str], rows: Cells, request: CountsRequest
) -> RowShape | None:
    """The shape of rows that have their counts in one cell."""
    width, choice = len(table.names), table.choice
    lists = [j for j in range(1, min(width, 100)) if _most(rows, j, _is_list)]
    if not lists:
        return None
    if choice.columns:
        return _named(table, lists)
    table.names = header if len(header) == width else [""] * width
    free = sorted(set(range(width)) - set(map(table.find, choice.where)))
    numbers = [j for j in free if _most(rows, j, is_number)]
    sequences = [j for j in range(1, width) if _most(rows, j, _SEQUENCE.fullmatch)]
    labels = [j for j in free if j not in lists + numbers + sequences and _most(rows, j, bool)]
    names = [j for j in range(width) if named_role(table.names[j]) is Role.GENE]
    names = [j for j in names if j not in lists + sequences] or labels[:1] or [0]
    if not _are_genes([row[names[0]] for row in rows if names[0] < len(row)], table):
        return None
    chosen = only_sample(table, lists) if choice.column is None else table.find(choice.column)
    if chosen not in lists:
        if named_role(table.names[chosen]) is Role.COUNT and not named_role(table.names[names[0]]):
            # The rows are sites, and the lists are something else, such as replicates.
            return None
        cause = f"each row is a gene, with its list of counts in the column {table.labels(lists)}"
        raise table.error(None, f"{cause}, and not in {table.label(chosen)}")
    others = [j for j in numbers if j not in names and (j or table.names[0])]
    length = _length_column(table, rows, others, chosen, request.has_sequences or bool(sequences))
    sequence = sequences[0] if sequences else None
    totals = [j for j in others if _is_total(rows[0], j, chosen)]
    note_unused(table, Columns(chosen, names, [], None), length, sequence, *totals)
    return RowShape(names, chosen, True, length, sequence)


def _named(table: CellTable, lists: list[int]) -> RowShape | None:
    """The shape that the user has given, if the column of counts is one of `lists`."""
    try:
        found = {role: table.find(column) for role, column in table.choice.columns.items()}
    except InputError:
        return None
    if found["count"] in lists and "gene" not in found:
        entry = worded("'gene'", "gene=C")
        raise table.unclear(None, f"each row is a gene, so add {entry} to {option('columns')}")
    return (
        RowShape([found["gene"]], found["count"], True, None) if found["count"] in lists else None
    )


def _length_column(
    table: CellTable, rows: Cells, numbers: list[int], counts: int, vouched: bool
) -> int | None:
    """The column of lengths. Other numbers may place the gene in its list, and so are refused.

    They are let through if sequences are there to have `vouched` for the lengths.
    """
    if any(table.names):
        lengths = [j for j in numbers if _LENGTH.search(words(table.names[j]))]
        strange = [j for j in numbers if _OFFSET.search(words(table.names[j])) and j not in lengths]
        if not lengths and not strange:
            lengths = [j for j in numbers if _gives_lengths(rows, j, counts)][:1]
    else:
        strange = [j for j in numbers if not all(_is_total(row, j, counts) for row in rows)]
        lengths, strange = (strange, []) if len(strange) == 1 else ([], strange)
    if (strange or len(lengths) > 1) and not vouched:
        cause = (
            f"each row has a list of counts, but the columns {table.labels(strange + lengths)} "
            "may mean that it covers more than the coding sequence"
        )
        raise unknown_layout(table.unclear(None, cause, f"{option('sequences')} checks that"))
    return lengths[0] if len(lengths) == 1 else None


def _gives_lengths(rows: Cells, column: int, counts: int) -> bool:
    """Whether a column has the number of items in most of the lists, whatever its name."""
    whole_rows = [row for row in rows if len(row) > max(column, counts)]
    agreeing = sum(whole(row[column]) == len(split_list(row[counts])) for row in whole_rows)
    return 2 * agreeing > len(rows)


def _is_total(row: list[str], column: int, counts: int) -> bool:
    return len(row) > max(column, counts) and _adds_up(row[column], split_list(row[counts]))


def _adds_up(cell: str, items: list[str]) -> bool:
    """Whether a cell has the sum of these counts, and not just their number."""
    try:
        total, *values = counts_of("", [cell, *items], 0)
    except InputError:
        return False
    return math.isclose(total, sum(values)) and total != len(values)


def _spread(
    table: CellTable, header: list[str], rows: Cells, request: CountsRequest
) -> RowShape | None:
    """The shape of rows that have a cell for each count."""
    widths = sorted(map(len, rows))
    if table.choice.values is not None or widths[len(widths) // 2] <= _FEWEST_CELLS:
        return None
    if not all(row and not is_number(row[0]) for row in rows):
        return None
    first = 1 if _most(rows, 1, lambda cell: is_number(cell) or is_missing(cell)) else 2
    if not all(_most(rows, j, lambda c: is_number(c) or is_missing(c)) for j in range(first, 8)):
        return None
    if not _are_genes([row[0] for row in rows], table) or named_role(rows[0][0]) is not None:
        return None
    numbered = _numbers_positions(header)
    if len(header) > _FEWEST_CELLS and not numbered:
        return None
    first = max([first, *(table.find(column) + 1 for column in table.choice.where)])
    if not numbered and (start := _headed_start(header, first)):
        length = _length_column(table, [], [*range(first, start)], start, request.has_sequences)
    elif len(header) > first and _LENGTH.search(words(header[first])):
        start, length = first + 1, first
    else:
        start, length = (first, None) if numbered else _measured_start(table, rows, first)
    like_samples = len(rows) > 1 and widths[0] == widths[-1] <= _MANY_SAMPLES
    if like_samples and not (numbered or length is not None or request.has_sequences):
        return None
    sequence = 1 if first == 2 and _most(rows, 1, _SEQUENCE.fullmatch) else None
    return RowShape([0], start, False, length, sequence)


def _headed_start(header: list[str], first: int) -> int | None:
    """The first cell of counts, if a header such as ``gene,length,total,counts`` tells it."""
    if len(header) <= first or (header[0] != "name" and named_role(header[0]) is not Role.GENE):
        return None
    last = words(header[-1])
    if any(pattern.search(last) for pattern in (_LENGTH, _TOTAL, _OFFSET)):
        return len(header)
    if len(header) > first + 1 and named_role(last) is Role.COUNT and not re.search("[0-9]", last):
        return len(header) - 1
    return None


def _measured_start(table: CellTable, rows: Cells, first: int) -> tuple[int, int | None]:
    """The first cell of counts and that of the length, as the numbers themselves show them.

    Before the counts there may stand their total and their number, in either order.
    """

    def nearly_all(test: Callable[[list[str]], bool]) -> bool:
        return len(rows) > 1 and sum(map(test, rows)) >= 0.8 * len(rows)

    def has_total(column: int, start: int, row: list[str]) -> bool:
        reads = whole(row[column]) if len(row) > start else None
        return reads != 0 and len(row) > start and _adds_up(row[column], row[start:])

    def has_length(column: int, start: int, slack: int, row: list[str]) -> bool:
        if len(row) <= start:
            return False
        end = next((j for j in range(len(row), start, -1) if not is_missing(row[j - 1])), start)
        sizes = {len(row) - start, *range(end - start - slack, end - start + slack + 1)}
        return any(size > 0 and length_fits(whole(row[column]), size) for size in sizes)

    def has_ends(row: list[str]) -> bool:
        begin, end = (whole(cell) or 0 for cell in [*row[first:], "", ""][:2])
        return any(length_fits(abs(end - begin) + more, len(row) - first - 2) for more in (0, 1))

    for length, total in (first, first + 1), (first + 1, first):
        is_total = nearly_all(partial(has_total, total, first + 2))
        if is_total and nearly_all(partial(has_length, length, first + 2, 2)):
            return first + 2, length
    if nearly_all(partial(has_total, first, first + 1)):
        return first + 1, None
    exact = sum(has_length(first, first + 1, 0, row) for row in rows)
    # A length that leaves out the start or the stop codon disagrees, and is still no count.
    varied = len(set(map(len, rows))) > 1
    if 2 * exact >= len(rows) or (varied and nearly_all(partial(has_length, first, first + 1, 2))):
        return first + 1, first
    if varied and nearly_all(has_ends):
        cause = f"the columns {first + 1} and {first + 2} hold where each gene starts and ends"
        raise unknown_layout(table.error(None, f"{cause}, and no counts", "leave them out"))
    return first, None


def _are_genes(labels: list[str], table: CellTable) -> bool:
    """Whether labels are names of genes, and not those of the sites of one."""
    of_sites = sum(is_codon(label) or bool(NUMBERED.fullmatch(label)) for label in labels)
    # The rows of each sample name the genes again.
    samples = math.prod(len(set(table.columns[table.find(c)])) for c in table.choice.where)
    distinct = len(labels) < 3 or 2 * samples * len(set(labels)) > len(labels)
    return distinct and 2 * of_sites <= len(labels) and not counts_up(labels)
