"""Long tables whose rows give a position in a gene, by codon or by nucleotide.

These are the ones whose columns the user names, and those that a plain table cannot be: by
nucleotide, without their zeros, or from riboWaltz, choros and Scikit-ribo.
"""

from ....support.errors import InputError, option
from ..guesses.column_names import words
from ..guesses.positions import HEADER_SIGNS, OF_BASE, guess_placing, starts_numeric
from ..tables.genes import FileGenes
from ..tables.rows import TableRows
from ..tables.table import CellTable, Role
from .bedgraph import is_marked
from .listing import CountsRequest, Listing
from .placing import (
    Places,
    Placing,
    placed_columns,
    placed_layout,
    placing_by_position,
    position_of,
)

_RIBOWALTZ = ("start", "end", "from cds start", "from cds stop", "region", "width", "strand")


def long_table_layout(request: CountsRequest) -> FileGenes[Listing] | None:
    """The file as a long table with positions, if its header or the user's options call for it."""
    named = request.choice.columns
    asked = request.has_sequences or request.per_base or request.first_position is not None
    signs = any(HEADER_SIGNS.search(text[:2000]) for _, text in request.head[:20])
    if not ("position" in named and not is_marked(request) if named else asked or signs):
        return None
    try:
        rows = TableRows(request.source, request.choice)
        table = rows.sample()
    except InputError:
        # It comes again from the plain table, which is the last layout to be tried.
        return None
    names = list(map(words, table.names))
    if not any(names):
        table.notes += rows.parts.titles
    placing: Placing | None
    if named:
        (position,) = table.having(Role.POSITION)
        placing = placing_by_position(
            table, request, position, OF_BASE.fullmatch(names[position]) and True
        )
    elif "from cds start" in names:
        placing = _ribowaltz(table, names)
    else:
        placing = guess_placing(table, names, request, asked)
    is_cut = placing and (placing.flanked or ("from cds start" in names and not named))
    if is_cut and any(request.flanks):
        raise table.error(None, "its layout marks off the UTRs", f"leave out {option('flanks')}")
    return placed_layout("positions", rows, placing) if placing else None


def _ribowaltz(table: CellTable, names: list[str]) -> Placing:
    """The columns of ``codon_coverage``. Every one that riboWaltz does not name is a sample."""
    genes = [j for j, name in enumerate(names) if name == "seqnames"] or table.having(Role.GENE)
    for j, name in enumerate(names):
        if name in _RIBOWALTZ or j in genes or not name:
            table.roles[j] = Role.OTHER
        elif starts_numeric(table, j) and table.roles[j] is not Role.UNUSED:
            table.roles[j] = Role.COUNT
    start = names.index("from cds start")
    columns = placed_columns(table, genes, start)
    stop = names.index("from cds stop") if "from cds stop" in names else None
    region = names.index("region") if "region" in names else None
    if stop is None and region is None:
        cause = "riboWaltz's codon coverage needs its column 'from_cds_stop' or 'region'"
        raise table.error(None, cause)

    def span(cells: list[str]) -> Places | None:
        codon = position_of(cells[start])
        coding = codon >= 0 and (stop is None or position_of(cells[stop]) <= 0)
        if region is not None and (cells[region].lower() == "cds") != coding:
            if stop is not None or not coding:
                raise InputError(f"the region {cells[region]} disagrees with the codon's position")
            return None
        return (codon, codon + 1) if coding else None

    def length(cells: list[str]) -> int:
        assert stop is not None
        return position_of(cells[start]) - position_of(cells[stop]) + 1

    return Placing(table, columns, span, False, 0, None if stop is None else length)
