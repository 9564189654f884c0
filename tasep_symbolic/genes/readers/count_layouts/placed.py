"""Rows that each give a count with its place in a gene, and may leave out the zeros.

Only the whole file shows whether zeros are left out, and whether places count from 0 or from 1.
So it is surveyed first, and then read a gene at a time.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import NamedTuple

from ....support.errors import InputError, quoted
from ..aliases import names_from_columns
from ..cells import Line, as_dna, filled, whole
from ..source import Source, fault, names_of
from ..table import Table
from ..values import check_decimal_marks
from .listing import (
    CHANGED,
    MAX_BASES,
    TOO_LONG,
    Entry,
    Layout,
    Listing,
    Names,
    counts_of,
    failing,
)

Span = tuple[int, int]
"""The first place of a row, and the one after its last."""
NEEDS_LENGTHS = "sites without reads seem to be left out, so give the lengths with --sequences"


@dataclass(frozen=True)
class Columns:
    """What the rows of a file hold."""

    genes: list[int]
    counts: int
    width: int
    span: Callable[[list[str]], Span | None]
    """A row's places, or None for a row outside the coding sequence."""
    per_base: bool | None
    first: int | None
    """The number of a gene's first place. If it is not known it is 1, unless the file has a 0."""
    codons: int | None = None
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
    notes: tuple[str, ...] = ()


@dataclass
class _Extent:
    """What the survey keeps of a gene."""

    blocks: int = 0
    places: int = 0
    start: int = MAX_BASES
    end: int = 0


class _Survey(NamedTuple):
    genes: dict[Names, _Extent]
    first: int
    has_zeros: bool
    has_gaps: bool

    @property
    def is_whole(self) -> bool:
        """Whether the file has a row for every place."""
        return self.has_zeros and not self.has_gaps


def position_of(cell: str) -> int:
    """The whole number in a cell of positions."""
    if (position := whole(cell)) is None:
        raise InputError(f"{quoted(cell)} is not a position" if cell else "a position is missing")
    return position


def leaves_out_zeros(gapped: int, genes: int) -> bool:
    """Whether so many genes with gaps show that zeros are left out. One of many may be damaged."""
    return gapped > 1 or 2 * gapped >= genes


def placed_layout(
    name: str, source: Source, lines: Callable[[], Iterable[Line]], columns: Columns
) -> Layout:
    """The layout of a file whose `lines` of data have these `columns`."""
    survey = _survey(lines(), columns)
    names: dict[Names, Names] = {(): names_of(source)}
    if columns.genes:
        names = dict(zip(survey.genes, names_from_columns(list(survey.genes)), strict=True))

    def entries() -> Iterator[Entry]:
        left = {key: extent.blocks for key, extent in survey.genes.items()}
        held: dict[Names, list[Line]] = {}
        for key, run in _runs(lines(), columns.genes):
            if not left.get(key):
                raise fault(source.name, None, CHANGED)
            left[key] -= 1
            if max(survey.genes[key].end - 1, survey.genes[key].places) > MAX_BASES:
                if not left[key]:
                    cause = f"{TOO_LONG}; positions must be on coding sequences, not on chromosomes"
                    yield failing(names[key], fault(source.name, next(run).number, cause))
                continue
            held.setdefault(key, []).extend(run)
            if not left[key]:
                yield Entry(
                    names[key], partial(_listing, source.name, held.pop(key), columns, survey)
                )

    return Layout(name, list(names.values()) if columns.genes else [], entries)


def _runs(lines: Iterable[Line], genes: list[int]) -> Iterator[tuple[Names, Iterator[Line]]]:
    """Rows of one gene after another. A row that names none belongs to the gene above."""
    above = ("",) * len(genes)

    def key(line: Line) -> Names:
        nonlocal above
        own = tuple([line.cells[j] if j < len(line.cells) else "" for j in genes])
        if any(own):
            above = own
        return above

    return groupby(lines, key)


def _survey(lines: Iterable[Line], columns: Columns) -> _Survey:
    genes: dict[Names, _Extent] = {}
    has_zeros = False
    for key, run in _runs(lines, columns.genes):
        extent = genes.setdefault(key, _Extent())
        extent.blocks += 1
        for line in run:
            try:
                span, count = columns.span(line.cells), line.cells[columns.counts]
            except (InputError, IndexError):
                # It is reported when its gene is read, and leaves no gap.
                extent.places += 1
                continue
            if span is not None:
                extent.places += span[1] - span[0]
                if span[1] > extent.end:
                    extent.end = span[1]
                if span[0] < extent.start:
                    extent.start = span[0]
                has_zeros = has_zeros or (count != "" and not count.strip("0.,eE+"))
    first = columns.first
    if first is None:
        first = 0 if any(extent.start == 0 for extent in genes.values()) else 1
    if columns.adds_up:
        return _Survey(genes, first, has_zeros=False, has_gaps=True)
    if not has_zeros:
        return _Survey(genes, first, False, any(x.places < x.end - first for x in genes.values()))
    # A file that lists zeros has no reason to leave some out. One gene may be damaged, and genes
    # that only start late are trimmed.
    gapped = sum(extent.places < extent.end - extent.start for extent in genes.values())
    return _Survey(genes, first, True, leaves_out_zeros(gapped, len(genes)))


def _spans(file: str, lines: list[Line], columns: Columns, first: int) -> list[tuple[Span, Line]]:
    """The rows of the coding sequence in their order, with places from 0."""
    rows = []
    for line in lines:
        try:
            if len(line.cells) != columns.width:
                if filled(line.cells) > columns.width or len(line.cells) <= columns.counts:
                    side = "more" if len(line.cells) > columns.width else "fewer"
                    raise InputError(f"the row has {side} cells than the others")
                line.cells.extend([""] * (columns.width - len(line.cells)))
            span = columns.span(line.cells)
            if span and span[0] < first and not columns.flanked:
                raise InputError(
                    f"the position {span[0]} lies before the coding sequence, which starts at "
                    f"{first}; leave out the UTRs"
                )
        except InputError as error:
            raise fault(file, line.number, str(error)) from None
        if span and span[0] >= first:
            rows.append(((span[0] - first, span[1] - first), line))
    if not rows:
        raise fault(file, lines[0].number, "no row of the gene lies in its coding sequence")
    return sorted(rows)


def _listing(file: str, lines: list[Line], columns: Columns, survey: _Survey) -> Listing:
    first_row = lines[0].cells
    if columns.genes and not any(first_row[j] for j in columns.genes if j < len(first_row)):
        raise fault(file, lines[0].number, "the name of the gene is missing")
    rows = _spans(file, lines, columns, survey.first)
    cells = [line.cells[columns.counts] for _, line in rows]
    table = Table(file, [""], [line.number for _, line in rows], [cells], notes=[*columns.notes])
    listing = Listing([], lines[0].number, columns.per_base, flanked=columns.flanked)
    values, gap = listing.values, ""
    for ((start, end), line), count in zip(rows, counts_of(file, cells, table.lines), strict=True):
        if start < len(values):
            if not columns.adds_up:
                cause = f"the position {start + survey.first} of this gene has a second count"
                raise fault(file, line.number, cause)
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
    if not "".join(cells).isdecimal():
        check_decimal_marks(table, 0, counts=True)
    if columns.length is not None:
        _end_as_stated(table, listing, columns.length(rows[0][1].cells), survey)
    elif survey.has_gaps or (columns.sparse and not survey.has_zeros):
        listing.open_end = f"{gap}; {NEEDS_LENGTHS}" if gap else NEEDS_LENGTHS
        if columns.first_in_doubt and columns.first is None and survey.first == 1:
            table.note(None, "no position is 0, so they count from 1; --first-position decides")
    else:
        listing.may_go_on = not survey.has_zeros
    if survey.has_zeros and survey.has_gaps:
        table.note(None, "it lists zeros, but the positions that it leaves out are read as 0")
    table.announce()
    return listing


def _end_as_stated(table: Table, listing: Listing, length: int, survey: _Survey) -> None:
    """Fill a gene up to the length that its rows state. A file that lists zeros must reach it."""
    listed = len(listing.values)
    if not listed <= length <= MAX_BASES or (survey.is_whole and listed < length):
        cause = f"the gene has {length} codons by its distance from the stop, but rows for {listed}"
        raise table.error(table.lines[-1], cause)
    listing.values += [0.0] * (length - listed)
