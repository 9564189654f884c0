"""bedGraph on coding sequences, as ``bedtools genomecov -bg`` or ``-bga`` writes it::

    gA  0  2  28

Bases count from 0, the end is excluded, and the value is that of each base. Further columns are
further samples. A table with a header, whose intervals are all codons, has a count for each codon.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from ....support.errors import InputError, option, quoted
from ..formats.cells import CellLine, is_codon, is_missing, is_number, whole
from ..formats.files import InputFile, fault
from ..guesses.column_names import named_role, words
from ..tables.choice import TableChoice, where_option
from ..tables.columns import Columns
from ..tables.genes import FileGenes
from ..tables.rows import TableRows, cell_lines
from ..tables.table import CellTable, Role
from .listing import CountsRequest, Listing, only_sample, unknown_layout
from .placing import Places, Placing, placed_layout, position_of

_SUFFIX = re.compile(r"\.(?:bedgraph|bdg|bg)(?:\.(?:gz|bgz|bz2|xz))?$", re.I)
_SETTINGS = re.compile(r"(?:track|browser)(?:\s+[A-Za-z]|\s*$)")
_TRACK_NAME = re.compile(r"""\bname=["']?(.*?)["']?(?:\s+\w+=|\s*$)""")
_INTERVAL = re.compile(r"[\s,;|\"'][0-9]+[\s,;|\"']+[0-9]+[\s,;|\"']+\S")


class _Tracks:
    """The `genes` of each track that is read, by its name. `wanted` is the user's choice of one."""

    def __init__(self, wanted: str | None) -> None:
        self.wanted, self.genes = wanted, dict[tuple[int, str], set[str]]()

    def cut(self, source: InputFile, choice: TableChoice, notes: list[str]) -> Iterator[CellLine]:
        """The lines without comments, and without the settings for a genome browser."""
        track, genes = "", self.genes.setdefault((0, ""), set())
        for line in cell_lines(source, choice, notes):
            if line.comment or not any(line.cells):
                continue
            first = line.cells[0]
            if first[:5] in ("track", "brows") and _SETTINGS.match(text := " ".join(line.cells)):
                if first.startswith("track"):
                    track = name[1] if (name := _TRACK_NAME.search(text)) else ""
                    genes = self.genes.setdefault((line.number, track), set())
            elif self.wanted in (None, track):
                if len(line.cells) > 3:
                    genes.add(first)
                yield line

    @property
    def names(self) -> str:
        return ", ".join(quoted(name) for line, name in self.genes if line)

    def check(self, sample: CellTable) -> None:
        """Refuse tracks that share a gene, as samples do. Others may be the strands of one."""
        seen: set[str] = set()
        for (line, _), genes in self.genes.items():
            if not seen.isdisjoint(genes - {sample.names[0]}):
                cause = f"it has several tracks on the same genes ({self.names})"
                raise sample.error(line, cause, f"choose one with {where_option('track', 'NAME')}")
            seen |= genes
        if sum(map(bool, self.genes.values())) > 1:
            sample.note(None, f"its tracks ({self.names}) share no gene, and are read as one")


def bedgraph_layout(request: CountsRequest) -> FileGenes[Listing] | None:
    """The file as bedGraph, if it says that it is, or its first rows are intervals on genes."""
    source, choice, texts = request.source, request.choice, [text for _, text in request.head]
    if any(re.match(r"(?:fixed|variable)Step\s", text) for text in texts):
        advice = "convert it to bedGraph on coding sequences"
        raise unknown_layout(fault(source.name, None, "it is a wiggle track", advice))
    marked = is_marked(request)
    if (choice.columns and not marked) or not any(_INTERVAL.search(x[:1000]) for x in texts):
        return None
    where = dict(choice.where)
    tracks = _Tracks(where.pop("track", None) if any(map(_SETTINGS.match, texts)) else None)
    try:
        rows = TableRows(source, choice._replace(where=where), of_sites=False, cut=tracks.cut)
        table = rows.sample()
    except InputError:
        if tracks.wanted is None or any(tracks.genes.values()):
            return None
        cause = f"no track is named {quoted(tracks.wanted)}, only {tracks.names}"
        raise fault(source.name, None, cause) from None
    if not (placing := _placing(table, marked)):
        return None
    # The guess at roles has been overruled, and its notes with it.
    table.notes.clear()
    genes = placed_layout("bedgraph" if placing.per_base else "codon intervals", rows, placing)
    tracks.check(table)
    return genes


def is_marked(request: CountsRequest) -> bool:
    """Whether a file says that it is bedGraph."""
    by_name = bool(_SUFFIX.search(request.source.name))
    return by_name or any("=bedGraph" in text for _, text in request.head)


def _placing(table: CellTable, marked: bool) -> Placing | None:
    intervals, width = _intervals(table), len(table.names)
    if not intervals or len(intervals) < 0.9 * len(table.lines):
        return None
    ends = [words(name).split()[-1:] for name in table.names[1:3]]
    headed = ends in ([["start"], ["end"]], [["start"], ["stop"]])
    if any(named_role(name) in (Role.POSITION, Role.CODON) for name in table.names[1:]):
        return None
    if not marked and len(set(intervals)) == len({row[0] for row in intervals}) < len(intervals):
        # Each row of a plain table may repeat the bounds of its gene.
        return None
    if not (marked or headed or (not any(table.names[:3]) and _follow_each_other(intervals))):
        return None

    others = sorted(set(range(3, width)) - set(map(table.find, table.choice.where)))
    samples = [j for j in others if _holds_numbers(table.columns[j])]
    if samples != others and not headed:
        cause = "it is BED, whose rows are reads or features"
        raise unknown_layout(table.error(None, cause, "bedtools genomecov -bg counts them"))
    columns = Columns(_counts_column(table, samples), [0], [1, 2], None)
    steps = {b[1] - a[2] for a, b in pairwise(intervals) if a[0] == b[0]}
    for first in (0, 1) if headed and not marked else ():
        if any(end != begin + 3 - first for _, begin, end in intervals):
            continue
        if steps == {first} and intervals[0][1] != first:
            # Every codon has its row, wherever the gene lies, as in a plain table.
            return None
        if all(begin % 3 == first for _, begin, _ in intervals):
            return Placing(table, columns, partial(_codon, first), False, 0)
    if steps == {1} and len(intervals) > 3:
        cause = "its intervals seem to include their ends, but in bedGraph they count from 0 and "
        raise unknown_layout(table.error(None, f"{cause}leave out the end"))
    return Placing(table, columns, _bases, True, 0, sparse=True)


def has_intervals(table: CellTable) -> bool:
    """Whether rows with no header are those of bedGraph."""
    intervals = _intervals(table)
    return len(intervals) >= 0.9 * len(table.lines) and _follow_each_other(intervals)


def _intervals(table: CellTable) -> list[tuple[str, int, int]]:
    """The name, the start and the end of those rows that have them, in their order on the genes."""
    intervals = []
    for name, *ends in zip(*table.columns[:3], strict=True) if len(table.names) > 3 else ():
        start, end = map(whole, ends)
        if start is not None and end is not None and 0 <= start < end:
            intervals.append((name, start, end))
    return sorted(intervals)


def _follow_each_other(intervals: list[tuple[str, int, int]]) -> bool:
    """Whether names have several intervals, which do not overlap."""
    apart = sum(a[0] == b[0] and a[2] <= b[1] for a, b in pairwise(intervals))
    names = {name for name, _, _ in intervals}
    if all(is_number(name) or is_codon(name) for name in names):
        return False
    return apart >= max(0.9 * (len(intervals) - len(names)), len(intervals) / 4)


def _holds_numbers(cells: list[str]) -> bool:
    given = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, given)) > len(given)


def _counts_column(table: CellTable, samples: list[int]) -> int:
    for role, column in table.choice.columns.items():
        if role != "count" and (role, table.find(column)) not in (("gene", 0), ("position", 1)):
            cause = "bedGraph has the gene, the start and the end in its first three columns"
            raise table.error(None, cause, f"{option('column')} chooses one of the others")
    if table.choice.values is not None:
        if (chosen := table.find(table.choice.values)) not in samples:
            raise table.error(None, f"the column {table.label(chosen)} holds no counts")
        return chosen
    named = [j for j in samples if named_role(table.names[j]) is Role.COUNT]
    if not samples:
        raise unknown_layout(table.error(None, "its intervals have no counts"))
    return only_sample(table, named if len(named) == 1 else samples)


def _bases(cells: list[str]) -> Places:
    start, end = position_of(cells[1]), position_of(cells[2])
    if end <= start:
        raise InputError(f"the interval from {start} to {end} is empty")
    return start, end


def _codon(first: int, cells: list[str]) -> Places:
    """The codon that an interval covers. Its bases count from `first`."""
    start, end = _bases(cells)
    if start % 3 != first or end != start + 3 - first:
        raise InputError(f"the interval from {start} to {end} is no codon, as the others are")
    return start // 3, start // 3 + 1
