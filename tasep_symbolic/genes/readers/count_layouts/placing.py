"""Rows that each give a count with its place in a gene, and may leave out the zeros.

Only the whole file shows whether zeros are left out, and whether places count from 0 or from 1.
So it is surveyed first, and then read a gene at a time.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

from ....support.errors import InputError, option, quoted
from ..formats.cells import CellLine, as_dna, filled, whole
from ..formats.files import fault
from ..guesses.column_names import named_role, words
from ..tables.columns import Columns, columns_of, note_unused
from ..tables.genes import FileGenes, GeneNames, by_gene
from ..tables.rows import TableRows
from ..tables.sites import check_triplets
from ..tables.table import CellTable, Role
from ..tables.values import check_decimal_marks, counts_of
from .listing import MAX_BASES, TOO_LONG, CountsRequest, Listing, unknown_layout

Places = tuple[int, int]
"""The first place of a row, and the one after its last."""

_NOT_CODING = f"{TOO_LONG}; positions must be on coding sequences, not on chromosomes"

_UTR = re.compile(
    r"(?:[35]|five|three)?['′]?[-_ ]?(?:p|prime)?[-_ ]?utr[-_ ]?[35]?['′p]?|leader|trailer", re.I
)
_CODING = {"cds", "CDS", "coding"}


@dataclass(frozen=True)
class Placing:
    """How the rows of a file are placed. `sample` has its first rows, and the notes on it."""

    sample: CellTable
    columns: Columns
    span: Callable[[list[str]], Places | None]
    """A row's places, or None for a row outside the coding sequence."""
    per_base: bool | None
    first: int | None
    """The number of a gene's first place. If it is not known it is 1, unless the file has a 0."""
    length: Callable[[list[str]], int] | None = None
    """The gene's length, if each row tells it."""
    adds_up: bool = False
    """Whether a place has several rows, as for reads of several lengths, and none if no reads."""
    flanked: bool = False
    """Whether rows before and after the coding sequence are to be left out."""
    sparse: bool = False
    """Whether zeros are left out as a rule, so that a file with no gaps may lack them too."""
    first_in_doubt: bool = False
    """Whether the programs that write such rows count some from 0 and some from 1."""


@dataclass
class _Extent:
    """What the survey keeps of a gene."""

    places: int = 0
    start: int = MAX_BASES
    end: int = 0


class _Survey:
    """What the whole file shows. It is given the rows by `look`, and then told to `settle`."""

    def __init__(self, placing: Placing) -> None:
        self.placing, self.genes = placing, dict[GeneNames, _Extent]()
        self.first, self.first_in_doubt = 1, False
        self.has_zeros = self.has_gaps = False

    def look(self, key: GeneNames, run: Iterator[CellLine]) -> str:
        """Take in some rows of a gene, and return why it cannot be read, if that shows."""
        extent, has_zeros = self.genes.setdefault(key, _Extent()), self.has_zeros
        span_of, counts = self.placing.span, self.placing.columns.values
        for line in run:
            try:
                span, count = span_of(line.cells), line.cells[counts]
            except (InputError, IndexError):
                # It is reported when its gene is read, and leaves no gap.
                extent.places += any(line.cells)
                continue
            if span is not None:
                extent.places += span[1] - span[0]
                if span[1] > extent.end:
                    extent.end = span[1]
                if span[0] < extent.start:
                    extent.start = span[0]
                has_zeros = has_zeros or (count != "" and not count.strip("0.,eE+"))
        self.has_zeros = has_zeros
        return _NOT_CODING if max(extent.end - 1, extent.places) > MAX_BASES else ""

    def settle(self) -> None:
        extents = self.genes.values()
        if self.placing.first is not None:
            self.first = self.placing.first
        elif any(extent.start == 0 for extent in extents):
            self.first = 0
        else:
            late = bool(self.placing.sample.choice.columns) and all(x.start > 1 for x in extents)
            self.first_in_doubt = self.placing.first_in_doubt or late
        if self.placing.adds_up:
            self.has_zeros, self.has_gaps = False, True
        elif self.has_zeros:
            # A file that lists zeros has no reason to leave some out. One gene may be damaged,
            # and genes that only start late are trimmed.
            gapped = sum(extent.places < extent.end - extent.start for extent in extents)
            self.has_gaps = leaves_out_zeros(gapped, len(extents))
        else:
            self.has_gaps = any(extent.places < extent.end - self.first for extent in extents)

    @property
    def is_whole(self) -> bool:
        """Whether the file has a row for every place."""
        return self.has_zeros and not self.has_gaps


@lru_cache(maxsize=1 << 15)
def position_of(cell: str) -> int:
    """The whole number in a cell of positions."""
    if (position := whole(cell)) is None:
        raise InputError(f"{quoted(cell)} is not a position" if cell else "a position is missing")
    return position


def needs_lengths() -> str:
    return (
        f"sites without reads seem to be left out, so give the lengths with {option('sequences')}"
    )


def leaves_out_zeros(gapped: int, genes: int) -> bool:
    """Whether so many genes with gaps show that zeros are left out. One of many may be damaged."""
    return gapped > 1 or 2 * gapped >= genes


def placed_layout(name: str, rows: TableRows, placing: Placing) -> FileGenes[Listing]:
    """The genes of a file whose `rows` are placed so."""
    note_unused(placing.sample, placing.columns)
    survey = _Survey(placing)
    read = partial(_listing, survey)
    genes = by_gene(rows, placing.columns.genes, read, True, survey.look)
    survey.settle()
    placing.sample.notes += rows.parts.notes
    return genes._replace(layout=name)


def _spans(placing: Placing, lines: list[CellLine], first: int) -> list[tuple[Places, CellLine]]:
    """The rows of the coding sequence in their order, with places from 0."""
    sample, rows = placing.sample, []
    width, is_strict = len(sample.names), any(sample.names) or not sample.choice.columns
    for line in lines:
        try:
            if not any(line.cells):
                continue
            if len(line.cells) != width:
                more = is_strict and filled(line.cells) > width
                if more or len(line.cells) <= placing.columns.values:
                    how = "more" if more else "fewer"
                    raise InputError(f"the row has {how} cells than the others")
                line.cells.extend([""] * (width - len(line.cells)))
            span = placing.span(line.cells)
            if span and span[0] < first and not placing.flanked:
                raise InputError(
                    f"the position {span[0]} lies before the coding sequence, which starts at "
                    f"{first}",
                    advice="leave out the UTRs",
                )
        except InputError as error:
            raise sample.error(line.number, error.cause, error.advice) from None
        if span and span[0] >= first:
            rows.append(((span[0] - first, span[1] - first), line))
    if not rows:
        raise sample.error(lines[0].number, "no row of the gene lies in its coding sequence")
    return sorted(rows)


def _listing(survey: _Survey, lines: list[CellLine]) -> Listing:
    placing = survey.placing
    file, sample, columns = placing.sample.file, placing.sample, placing.columns
    rows = _spans(placing, lines, survey.first)
    cells = [line.cells[columns.values] for _, line in rows]
    table = CellTable(file, sample.choice, [""], [line.number for _, line in rows], [cells])
    table.notes += sample.notes
    listing = Listing([], lines[0].number, placing.per_base, flanked=placing.flanked)
    values, gap = listing.values, ""
    for ((start, end), line), count in zip(rows, counts_of(file, cells, table.lines), strict=True):
        if start < len(values):
            if not placing.adds_up:
                cause = f"the position {start + survey.first} of this gene has a second count"
                advice = _whole_table(sample, lines).advice_on_samples(columns.positions[0])
                raise fault(file, line.number, cause, advice)
            values[start] += count
            continue
        if start > len(values):
            gap = gap or f"the site index has a gap before {start + survey.first}"
            if survey.is_whole:
                raise fault(file, line.number, f"{gap}, although the file lists its zeros")
            values += [0.0] * (start - len(values))
        values += [count] * (end - start)
    if columns.codons is not None:
        listing.codons = {start: as_dna(line.cells[columns.codons]) for (start, _), line in rows}
        if sample.choice.columns:
            check_triplets(_whole_table(sample, lines), columns.codons, columns.values)
    if not "".join(cells).isdecimal():
        check_decimal_marks(table, 0, counts=True)
    if placing.length is not None:
        _end_as_stated(table, listing, placing.length(rows[0][1].cells), survey)
    elif survey.has_gaps or (placing.sparse and not survey.has_zeros):
        listing.open_end = f"{gap}; {needs_lengths()}" if gap else needs_lengths()
        if survey.first_in_doubt:
            cause = "no position is 0, so they count from 1"
            table.note(None, f"{cause}; {option('first_position')} decides")
    else:
        listing.may_go_on = not survey.has_zeros
    if survey.has_zeros and survey.has_gaps:
        table.note(None, "it lists zeros, but the positions that it leaves out are read as 0")
    table.announce()
    return listing


def _whole_table(sample: CellTable, lines: list[CellLine]) -> CellTable:
    return CellTable.of(sample.file, sample.choice, sample.names, lines, len(sample.names))


def _end_as_stated(table: CellTable, listing: Listing, length: int, survey: _Survey) -> None:
    """Fill a gene up to the length that its rows state. A file that lists zeros must reach it."""
    listed = len(listing.values)
    if not listed <= length <= MAX_BASES or (survey.is_whole and listed < length):
        cause = f"the gene has {length} codons by its distance from the stop, but rows for {listed}"
        raise table.error(table.lines[-1], cause)
    listing.values += [0.0] * (length - listed)


def placed_columns(table: CellTable, genes: list[int], position: int) -> Columns:
    codons = next(iter(table.having(Role.CODON)), None)
    return Columns(columns_of(table, Role.COUNT).values, genes, [position], codons)


def placing_by_position(
    table: CellTable, request: CountsRequest, position: int, per_base: bool | None
) -> Placing:
    """How a table is placed whose roles are settled, with one position in each row."""
    check_coding(table)
    regions = _region_columns(table)

    def span(cells: list[str]) -> Places:
        if regions and any(_UTR.fullmatch(cells[j]) for j in regions):
            raise InputError("the row is that of a UTR", advice="keep only the coding rows")
        place = position_of(cells[position])
        return place, place + 1

    columns = placed_columns(table, table.having(Role.GENE), position)
    in_doubt = request.per_base and not any(table.names)
    return Placing(table, columns, span, per_base, request.first_position, first_in_doubt=in_doubt)


def _region_columns(table: CellTable) -> list[int]:
    """The columns that are named for regions, or that label rows as coding."""
    return [
        j
        for j, name in enumerate(table.names)
        if words(name).endswith("region")
        or (named_role(name) is not Role.GENE and not _CODING.isdisjoint(table.columns[j]))
    ]


def check_coding(table: CellTable) -> None:
    """Refuse a table with rows of UTRs, which would be read as sites."""
    for j in _region_columns(table):
        if any(map(_UTR.fullmatch, set(table.columns[j]))):
            cause = f"the column {table.label(j)} shows rows of UTRs, which are no sites"
            advice = (
                f"keep only the coding rows with {option('where')}, or number the codons in a "
                "column 'from_cds_start'"
            )
            raise unknown_layout(table.error(None, cause, advice))
