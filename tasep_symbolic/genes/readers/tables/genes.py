"""The genes in a file: their names, and how the rows of a long table are parted into them.

Several genes may share a name, as paralogues and isoforms do.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, groupby, repeat
from typing import Generic, NamedTuple, TypeVar

from ....model.tasep import MAX_SITES
from ....support.errors import option, quoted, worded
from ..formats.cells import CellLine, take, whole
from ..formats.files import InputFile, fault, names_of
from ..guesses.roles import check_one_gene, upright
from .columns import assign_roles
from .rows import TableRows, note_nameless
from .table import CellTable, Role

GeneNames = tuple[str, ...]
"""The names that a gene goes by, the one to show first."""

T = TypeVar("T")
CHANGED = "it changed while it was being read"
NAMELESS = "the name of the gene is missing"
_HEAD = 50_000
"""Roles are decided by so many rows, which is more than any gene has codons."""

_TOO_LONG = f"it has more rows than the limit of {MAX_SITES:,} for one gene"


class Aliases(tuple[str, ...]):
    """The names of one gene, the one to show first.

    `census` gives each name in the gene's set the number of genes that go by it.
    """

    census: Mapping[str, int]

    def __reduce__(self) -> tuple[object, ...]:
        """A worker needs only the names."""
        return tuple, (tuple(self),)


def census_of(genes: Iterable[Sequence[str]]) -> Counter[str]:
    """For each name, the number of genes that go by it."""
    return Counter(name for names in genes for name in set(names))


def told_apart(names: Sequence[str], census: Mapping[str, int]) -> Aliases:
    """A gene's names, led by the first that no other gene has, if there is one."""
    own = next((name for name in names if name and census.get(name, 1) == 1), names[0])
    aliases = Aliases(names if own == names[0] else (own, *names))
    aliases.census = census
    return aliases


def all_told_apart(genes: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The names of all genes, each led by one that no other gene has, if it has such a name."""
    census = census_of(genes)
    return [told_apart(names, census) for names in genes]


def names_from_columns(keys: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """Each gene's names, from its cells in a table's columns of genes.

    They are led by the cell of the first column that tells all genes apart.
    """
    columns = zip(*keys, strict=True)
    telling = [j for j, cells in enumerate(columns) if len(set(cells)) == len(keys)]
    return all_told_apart([(key[telling[0]] if telling else " ".join(key), *key) for key in keys])


class GeneEntry(NamedTuple, Generic[T]):
    """A gene, whose cells are only parsed when it is `read`. That may warn, or raise its error."""

    names: GeneNames
    read: Callable[[], T]


class FileGenes(NamedTuple, Generic[T]):
    """The genes of a file, read one at a time. It has no `names` if it names no gene."""

    source: InputFile
    names: list[GeneNames]
    entries: Callable[[], Iterator[GeneEntry[T]]]
    layout: str | None = None
    """Its name in a batch's settings, unless it is a plain table."""

    def one(self, gene: str | None, noun: str) -> GeneEntry[T]:
        """The only gene, or the one that is asked for."""
        known = self.names or [names_of(self.source)]
        names = pick_gene(self.source.name, ((x, None, x) for x in known), gene, noun)
        return next(entry for entry in self.entries() if entry.names == names)


def site_tables(rows: TableRows) -> FileGenes[CellTable]:
    """Each gene's table, whose rows are its sites. The file's first rows decide the roles."""
    head, sizes = rows.table(rows.first(_HEAD)), Counter[GeneNames]()
    known = len(head.notes)
    if rows.choice.values is None and not rows.choice.where:
        head = upright(head)
    assign_roles(head)
    if not (keys := head.having(Role.GENE)):
        entry = GeneEntry(names_of(rows.source), partial(_only_gene, rows, head))
        return FileGenes(rows.source, [], lambda: iter([entry]))

    def survey(key: GeneNames, run: Iterator[CellLine]) -> str:
        sizes[key] += sum(1 for _ in run)
        return _TOO_LONG if sizes[key] > MAX_SITES else ""

    read = partial(_one_of_many, rows, head.roles, head.notes[known:])
    return by_gene(rows, keys, read, Role.POSITION in head.roles, survey)


def _only_gene(rows: TableRows, head: CellTable) -> CellTable:
    lines = rows.whole(MAX_SITES, _TOO_LONG)
    if len(lines) < _HEAD:
        return _in_order(head)
    table = rows.table(lines)
    assign_roles(table)
    if genes := table.having(Role.GENE):
        raise table.unclear(None, f"if the column {genes[0] + 1} holds genes, name it 'gene'")
    return _in_order(table)


def _one_of_many(
    rows: TableRows, roles: list[Role], notes: list[str], lines: list[CellLine]
) -> CellTable:
    table = rows.table(lines)
    table.notes += notes
    if rows.choice.columns:
        assign_roles(table)
        return _in_order(table)
    # A stray cell in another gene's row gives this one no further column.
    columns = zip(table.names, table.columns, chain(roles, repeat(Role.NUMBER)), strict=False)
    table.roles = [role if name or any(cells) else Role.OTHER for name, cells, role in columns]
    check_one_gene(table)
    return table


def _in_order(table: CellTable) -> CellTable:
    """Sort the rows by the user's column of positions. A guessed one is only checked."""
    for j in table.having(Role.POSITION) if table.choice.columns else ():
        order = sorted(range(len(table.lines)), key=lambda row: whole(table.columns[j][row]) or 0)
        table.lines = [table.lines[row] for row in order]
        table.columns = [[cells[row] for row in order] for cells in table.columns]
    return table


def by_gene(
    rows: TableRows,
    keys: list[int],
    read: Callable[[list[CellLine]], T],
    has_positions: bool,
    survey: Callable[[GeneNames, Iterator[CellLine]], str],
) -> FileGenes[T]:
    """The genes that the columns `keys` name. Each is given as soon as its last row is read.

    A first pass finds them, and shows each block of a gene's rows to `survey`. That returns why
    the gene is too long to be held, or nothing.
    """
    blocks, too_long = Counter[GeneNames](), dict[GeneNames, str]()
    for key, run in _runs(rows, keys):
        blocks[key] += 1
        too_long[key] = survey(key, run)
    known = names_from_columns(list(blocks)) if keys else []
    names = dict(zip(blocks, known or [names_of(rows.source)], strict=True))

    def checked(key: GeneNames, lines: list[CellLine], last_block: int) -> T:
        if keys and not any(key):
            raise fault(rows.file, lines[0].number, NAMELESS)
        if too_long[key]:
            raise fault(rows.file, lines[0].number, too_long[key])
        if last_block and not has_positions:
            cause = f"the gene {quoted(key[0])} appears again, and no positions order its rows"
            raise rows.table(lines[:3]).unclear(lines[last_block].number, cause)
        return read(lines)

    def entries() -> Iterator[GeneEntry[T]]:
        left, held = blocks.copy(), dict[GeneNames, list[CellLine]]()
        for key, run in _runs(rows, keys):
            if not left[key]:
                raise fault(rows.file, None, CHANGED)
            lines = held.setdefault(key, [])
            start = len(lines)
            lines += take(rows.file, run, 1 if too_long[key] else None)
            left[key] -= 1
            if not left[key]:
                yield GeneEntry(names[key], partial(checked, key, held.pop(key), start))

    return FileGenes(rows.source, known, entries)


def _runs(rows: TableRows, keys: list[int]) -> Iterator[tuple[GeneNames, Iterator[CellLine]]]:
    """Rows of one gene after another. A row that names none belongs to the gene above."""
    header, above = rows.parts.header, ("",) * len(keys)
    only = keys[0] if len(keys) == 1 else None

    def key(line: CellLine) -> GeneNames | None:
        nonlocal above
        cells = line.cells
        if cells == header:
            return None
        if only is not None and only < len(cells) and cells[only] == above[0]:
            return above
        own = tuple([cells[j] if j < len(cells) else "" for j in keys])
        if any(own):
            above = own
        elif keys and any(cells):
            note_nameless(rows.file, rows.choice, rows.parts.notes)
        return above

    return ((key, run) for key, run in groupby(rows, key) if key is not None)


def pick_gene(
    file: str, genes: Iterable[tuple[GeneNames, int | None, T]], wanted: str | None, noun: str
) -> T:
    """The gene called `wanted`, or else the only one. Each is given after its names and line."""
    matches: list[tuple[GeneNames, int | None, T]] = []
    shown, total = list[GeneNames](), 0
    for total, (names, line, gene) in enumerate(genes, 1):
        if total <= 5:
            shown.append(names)
        if len(matches) < 5 and (wanted is None or str(wanted) in names):
            matches.append((names, line, gene))
    if len(matches) == 1:
        return matches[0][2]
    known = ", ".join(quoted(names[0]) for names in all_told_apart(shown))
    if total > 5:
        known += ", ..."
    if wanted is None:
        for_all = "use batch"
        if noun == "counts":
            for_all = worded("use infer_codon_rates", "give --density-file to fit them all")
        advice = f"choose one with {option('gene')}, or {for_all}"
        line = matches[1][1] if matches else None
        raise fault(file, line, f"it holds {total:,} genes ({known})", advice)
    if matches:
        others = "; ".join(" or ".join(dict.fromkeys(names)) for names, _, _ in matches)
        cause = f"several genes are called {quoted(wanted)} ({others})"
    else:
        cause = f"it has no gene {quoted(wanted)}, only {known}"
    raise fault(file, matches[1][1] if matches else None, cause)
