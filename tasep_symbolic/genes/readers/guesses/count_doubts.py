"""Signs that counts are not by codon, lack their zeros, or are not those of one gene's sites."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

from ....support.errors import InputError, option
from ..count_layouts.listing import flanks_advice
from ..formats.cells import whole
from ..tables.columns import columns_of
from ..tables.table import CellTable, Role
from .column_names import NUMBERED, ROW_NUMBERS

_RARITY = 1e-6
"""Counts by codon show such a period by chance less often than this."""
_SHARE = 0.4
"""The leading frame must have more than this share of the reads."""
_MANY_LABELS = 10
_MANY_SITES = 20
"""So many sites in a row do not all have reads, after still more that have none."""


def period_doubt(genes: Iterable[Sequence[float]], reader: str = "") -> str:
    """Why these genes' counts seem to be by nucleotide, or nothing if they do not.

    A ribosome steps by codons, so most reads fall on one base of the three. The test counts the
    peaks in each frame and not the reads, so that neither a pause nor a slope can set it off.

    `reader` names the function that can sum them, if the one that the user called cannot.
    """
    peaks, reads = [0, 0, 0], [0.0, 0.0, 0.0]
    for values in genes:
        for i in range(1, len(values) - 1):
            if values[i] > 0:
                reads[i % 3] += values[i]
                peaks[i % 3] += values[i - 1] < values[i] > values[i + 1]
    expected = sum(peaks) / 3
    if not expected:
        return ""
    # χ² with two degrees of freedom exceeds x with the chance exp(−x/2).
    squares = sum((count - expected) ** 2 for count in peaks) / expected
    share = reads[peaks.index(max(peaks))] / sum(reads)
    if squares < -2 * math.log(_RARITY) or share <= _SHARE:
        return ""
    return (
        f"the counts have a period of 3, with {share:.0%} of the reads in one frame, as if they "
        f"were by nucleotide; {reader and f'in {reader}, '}{option('per_base', True)} sums them "
        f"into codons, {flanks_advice()}, and {option('sequences')} checks their number"
    )


def skips_positions(table: CellTable) -> bool:
    """Whether a column of positions rises, and in places by more than one."""
    for j in table.having(Role.POSITION):
        steps = {b - a for a, b in pairwise(whole(cell) or 0 for cell in table.columns[j])}
        if steps and min(steps) > 0 and max(steps) > 1:
            return True
    return False


def gapped_genes(tables: list[CellTable]) -> int:
    """The number of genes that skip positions or start late, or 0 if any gene lists a zero."""
    starts = [_first_position(table) for table in tables]
    first = min(starts, default=0)
    gapped, follows = 0, None
    for table, start in zip(tables, starts, strict=True):
        # Positions may run on from the gene above, or be those of a chromosome.
        elsewhere = start == follows or _MANY_SITES <= len(table.lines) < start
        gapped += skips_positions(table) or (start > max(first, 1) and not elsewhere)
        follows = start + len(table.lines)
    for table in tables if gapped else ():
        with suppress(InputError):
            if 0 in map(whole, table.columns[columns_of(table, Role.COUNT).values]):
                return 0
    return gapped


def _first_position(table: CellTable) -> int:
    """The position of a gene's first row. Rows that are numbered through the file have none."""
    own = [j for j in table.having(Role.POSITION) if table.names[j].lower() not in ROW_NUMBERS]
    return min((whole(table.columns[j][0]) or 0 for j in own), default=0)


def doubt_of_labels(table: CellTable) -> str:
    """Why the rows may be genes with a total each, and not the labelled sites of one gene.

    Labels that are numbered in even steps, such as M1, K2 and A3, get only a note.
    """
    labels = table.columns[0]
    if table.having(Role.POSITION, Role.CODON, Role.GENE) or table.roles[0] is not Role.OTHER:
        return ""
    if not _MANY_LABELS <= len(labels) == len(set(labels)) or NUMBERED.fullmatch(labels[0]):
        return ""
    cause = (
        "each row has a name of its own, as in a table of genes, but the rows are read as the "
        "sites of one gene"
    )
    numbers = [int(match[0]) for x in labels if (match := re.search("[0-9]{1,18}$", x))]
    if len(numbers) == len(labels) and len({b - a for a, b in pairwise(numbers)}) == 1:
        table.note(None, cause)
        return ""
    return f"{cause}; if they are sites, number them in a column 'position'"
