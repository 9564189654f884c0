"""The column of positions in a long table of counts, and whether it counts nucleotides.

Columns are known by their names, as those of choros and Scikit-ribo are, or with no header by their
order: the gene, the position, the count.
"""

import re
from dataclasses import replace
from itertools import pairwise

from ....support.errors import option
from ..count_layouts.bedgraph import has_intervals
from ..count_layouts.listing import CountsRequest
from ..count_layouts.placing import Placing, check_coding, placing_by_position
from ..formats.cells import counts_up, is_codon, is_number, whole
from ..tables.table import VALUES, CellTable, Role
from .column_names import ROW_NUMBERS, named_role

_WIDEST = 50
_BASE = "(?:nt|nuc|nucl|nucleotide|base|bp)s?"
_PLACE = "(?:pos|position|index|idx|coord|coordinate|number|num|no|offset)"
OF_BASE = re.compile(
    rf"(?:cds )?(?:{_BASE}(?: ?{_PLACE})?|{_PLACE} ?(?:in )?[(\[]?{_BASE}[)\]]?)(?: in cds)?"
)
_OF_CODON = re.compile(rf"(?:cod|codon|[ap] site) ?{_PLACE}|{_PLACE} ?(?:in )?[(\[]?codons?[)\]]?")
HEADER_SIGNS = re.compile(
    rf"(?<![a-z])(?:{_BASE}|from.cds.start|region|cod.idx|ribosome.count)(?:{_PLACE}|(?![a-z]))",
    re.I,
)
"""A header without any of these is that of a plain table."""


def guess_placing(
    table: CellTable, names: list[str], request: CountsRequest, asked: bool
) -> Placing | None:
    """Settle the roles of any other table with positions, unless it is as well read as plain."""
    if len(names) > _WIDEST and not any(names):
        return None
    check_coding(table)
    place = _position_column(table, names, request)
    if place is None:
        return None
    position, per_base = place
    adds_up = {"cod idx", "d5", "d3"} <= set(names)
    flanked = {"codon idx", "ribosome count", "gene strand"} <= set(names)
    if not (asked or per_base or adds_up or flanked or names[position] == "cod idx"):
        return None
    if flanked and not request.has_sequences:
        cause = f"Scikit-ribo's table runs into the UTRs, so it needs {option('sequences')}"
        raise table.error(None, cause)
    genes = [j for j in table.having(Role.GENE) if j != position]
    labelled = not starts_numeric(table, 0) and not all(map(is_codon, table.columns[0]))
    if counts_up(table.columns[position]) and not _repeats(table.columns[0]):
        # The sites of one gene may have labels too.
        labelled = False
    if not genes and labelled and names[0] in ("", "name", "id", "chrom", "chr", "seqnames"):
        # As samtools depth and bedtools genomecov -d write it.
        table.roles[0] = Role.GENE
    for j, name in enumerate(names):
        beside = OF_BASE.fullmatch(name) or _OF_CODON.fullmatch(name)
        if j == position or beside or name in ("start", "end", "d5", "d3"):
            table.roles[j] = Role.POSITION
        elif j > position and table.roles[j] is Role.POSITION and not named_role(table.names[j]):
            table.roles[j] = Role.NUMBER
        elif flanked and name != "ribosome count" and table.roles[j] in VALUES:
            table.roles[j] = Role.OTHER
    placing = placing_by_position(table, request, position, per_base)
    first = 0 if flanked and placing.first is None else placing.first
    placing = replace(placing, first=first, adds_up=adds_up, flanked=flanked)
    return None if placing.columns.values == position else placing


def _position_column(
    table: CellTable, names: list[str], request: CountsRequest
) -> tuple[int, bool | None] | None:
    """The column of positions, and whether they are those of nucleotides if the table tells."""
    used = [j for j, role in enumerate(table.roles) if role is not Role.UNUSED]
    numeric = [j for j in used if starts_numeric(table, j)]
    if not any(names):
        chosen = request.choice.column is not None and not has_intervals(table)
        if len(numeric) < 2 or (len(numeric) > 2 and not chosen):
            return None
        cells = table.columns[numeric[0]]
        places = [whole(cell) or 0 for cell in cells]
        rises = sum(a < b for a, b in pairwise(places)) >= max(0.8 * (len(places) - 1), 1)
        labelled = numeric[0] == 1 and not is_codon(table.columns[0][0])
        return (numeric[0], None) if rises or (labelled and len(used) == 3) else None
    bases = [j for j in numeric if OF_BASE.fullmatch(names[j])]
    sites = [j for j in numeric if _OF_CODON.fullmatch(names[j])]
    sites += [j for j in numeric if named_role(table.names[j]) is Role.POSITION]
    if request.has_sequences:
        # A column "codon" that holds numbers gives the positions.
        sites += [j for j in numeric if names[j] == "codon"]
    # The rows of a long table may be numbered through, beside the positions in each gene.
    sites = [j for j in sites if names[j] not in (*ROW_NUMBERS, "id", "n")] or [
        j for j in sites if not table.having(Role.GENE) and counts_up(table.columns[j])
    ]
    if bases and (not sites or _splits_sites(table.columns[bases[0]], table.columns[sites[0]])):
        places = [whole(cell) or 0 for cell in table.columns[bases[0]]]
        # A table by codon may give the first nucleotide of each.
        steps = [b - a for a, b in pairwise(places)]
        if 2 * steps.count(-3) > len(steps):
            # It lies on the minus strand of a chromosome.
            steps = [-step for step in steps]
        return None if {step for step in steps if step > 0} == {3} else (bases[0], True)
    if not sites:
        return None
    lettered = any(
        re.fullmatch(_BASE, name) and set(map(str.upper, cells)) <= set("ACGTUN")
        for name, cells in zip(names, table.columns, strict=True)
    )
    return sites[0], True if lettered else None


def _splits_sites(bases: list[str], sites: list[str]) -> bool:
    """Whether some codon has rows for several of its nucleotides."""
    return any(a[1] == b[1] and a[0] != b[0] for a, b in pairwise(zip(bases, sites, strict=True)))


def _repeats(cells: list[str]) -> bool:
    return 2 * sum(a == b for a, b in pairwise(cells)) >= len(cells)


def starts_numeric(table: CellTable, column: int) -> bool:
    return 2 * sum(map(is_number, table.columns[column][:100])) > min(len(table.lines), 100)
