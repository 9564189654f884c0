"""The genes in a file, and how the rows of a long table are parted into them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import Generic, NamedTuple, NoReturn, TypeVar

from ...model.tasep import MAX_SITES
from ...support.errors import InputError, quoted
from .aliases import Names, census_of, names_from_columns, told_apart
from .cells import Line, counts_up, is_missing, is_number, whole
from .names import Role, named_role
from .roles import assign_roles, check_one_gene
from .rows import Rows
from .sizes import LONG_ROW, take
from .source import Source, fault, names_of
from .table import Table

T = TypeVar("T")
CHANGED = "it changed while it was being read"
_HEAD = 50_000
"""Roles are decided by so many rows, which is more than any gene has codons."""
_ALL = {"rates": "use batch", "counts": "give --density-file to fit them all"}
_TOO_LONG = f"it has more rows than the limit of {MAX_SITES:,} for one gene"


class Entry(NamedTuple, Generic[T]):
    """A gene, whose cells are only parsed when it is `read`. That may warn, or raise its error."""

    names: Names
    read: Callable[[], T]


class Genes(NamedTuple, Generic[T]):
    """The genes of a file, read one at a time. It has no `names` if it names no gene."""

    source: Source
    names: list[Names]
    entries: Callable[[], Iterator[Entry[T]]]
    layout: str | None = None
    """Its name in a batch's settings, unless it is a plain table."""

    def one(self, gene: str | None, noun: str) -> Entry[T]:
        """The only gene, or the one that is asked for."""
        known = self.names or [names_of(self.source)]
        names = pick(self.source.name, known, tuple, lambda _: None, gene, noun)
        return next(entry for entry in self.entries() if entry.names == names)


def failing(names: Names, error: InputError) -> Entry[T]:
    """The entry of a gene that cannot be read."""

    def read() -> NoReturn:
        raise error

    return Entry(names, read)


def site_tables(rows: Rows) -> Genes[Table]:
    """Each gene's table, whose rows are its sites."""
    first = rows.first(_HEAD)
    head, whole_file = rows.table(first), len(first) < _HEAD
    known = len(head.notes)
    if rows.choice.values is None:
        head = _upright(head)
    assign_roles(head)
    keys, roles, notes = head.having(Role.GENE), dict(enumerate(head.roles)), head.notes[known:]

    def table_of(lines: list[Line]) -> Table:
        if "position" in rows.choice.columns:
            (j,) = (j for j in roles if roles[j] is Role.POSITION)
            lines = sorted(lines, key=lambda line: whole("".join(line.cells[j : j + 1])) or 0)
        table = rows.table(lines)
        table.notes += notes
        return table

    def one_of_many(lines: list[Line]) -> Table:
        table = table_of(lines)
        # A stray cell in another gene's row gives this one no further column.
        further = Role.UNUSED if rows.choice.columns else Role.NUMBER
        table.roles = [
            roles.get(j, further) if name or any(cells) or rows.choice.columns else Role.OTHER
            for j, (name, cells) in enumerate(zip(table.names, table.columns, strict=True))
        ]
        check_one_gene(table)
        return table

    def survey(key: Names, run: Iterator[Line]) -> str:
        sizes[key] += sum(1 for _ in run)
        return _TOO_LONG if sizes[key] > MAX_SITES else ""

    if keys:
        sizes = Counter[Names]()
        return by_gene(rows, keys, one_of_many, Role.POSITION in head.roles, survey)

    def only() -> Table:
        lines = rows.first(MAX_SITES + 1)
        if len(lines) > MAX_SITES:
            raise fault(rows.file, lines[MAX_SITES].number, _TOO_LONG)
        rows.check_header(lines)
        if whole_file and not rows.choice.columns:
            return head
        table = table_of(lines)
        assign_roles(table)
        if genes := table.having(Role.GENE):
            raise table.unclear(None, f"if the column {genes[0] + 1} holds genes, name it 'gene'")
        return table

    entry = Entry(names_of(rows.source), only)
    return Genes(rows.source, [], lambda: iter([entry]))


def by_gene(
    rows: Rows,
    keys: list[int],
    read: Callable[[list[Line]], T],
    has_positions: bool,
    survey: Callable[[Names, Iterator[Line]], str],
) -> Genes[T]:
    """The genes that the columns `keys` name. Each is given as soon as its last row is read.

    A first pass finds them, and shows each block of a gene's rows to `survey`. That returns why
    the gene is too long to be held, or nothing.
    """
    blocks, too_long = Counter[Names](), dict[Names, str]()
    for key, run in _runs(rows, keys):
        blocks[key] += 1
        too_long[key] = survey(key, run)
    known = names_from_columns(list(blocks)) if keys else []
    names = dict(zip(blocks, known or [names_of(rows.source)], strict=True))

    def entries() -> Iterator[Entry[T]]:
        left, held = blocks.copy(), dict[Names, list[Line]]()
        for key, run in _runs(rows, keys):
            if not left[key]:
                raise fault(rows.file, None, CHANGED)
            lines = held.setdefault(key, [])
            start = len(lines)
            lines += take(rows.file, run, 1 if too_long[key] else None)
            left[key] -= 1
            if left[key]:
                continue
            del held[key]
            if keys and not any(key):
                cause = "the name of the gene is missing"
                yield failing(names[key], fault(rows.file, lines[0].number, cause))
            elif too_long[key]:
                yield failing(names[key], fault(rows.file, lines[0].number, too_long[key]))
            elif start and not has_positions:
                cause = f"the gene {quoted(key[0])} appears again, and no positions order its rows"
                yield failing(names[key], rows.table(lines[:3]).unclear(lines[start].number, cause))
            else:
                yield Entry(names[key], partial(read, lines))

    return Genes(rows.source, known, entries)


def _runs(rows: Rows, keys: list[int]) -> Iterator[tuple[Names, Iterator[Line]]]:
    """Rows of one gene after another. A row that names none belongs to the gene above."""
    header, above = rows.layout.header, ("",) * len(keys)

    def key(line: Line) -> Names | None:
        nonlocal above
        cells = line.cells
        if cells == header:
            return None
        own = tuple([cells[j] if j < len(cells) else "" for j in keys])
        if own != above and any(own):
            above = own
        return above

    return ((key, run) for key, run in groupby(rows, key) if key is not None)


def pick(
    file: str,
    genes: Iterable[T],
    names: Callable[[T], Names],
    line: Callable[[T], int | None],
    wanted: str | None,
    noun: str = "rates",
) -> T:
    """The gene that goes by the name `wanted`, or without one the only gene."""
    matches: list[T] = []
    shown: list[Names] = []
    total = 0
    for gene in genes:
        total += 1
        if total <= 5:
            shown.append(names(gene))
        if len(matches) < 5 and (wanted is None or str(wanted) in names(gene)):
            matches.append(gene)
    if len(matches) == 1:
        return matches[0]
    census = census_of(shown)
    known = ", ".join(quoted(told_apart(aliases, census)[0]) for aliases in shown)
    if total > 5:
        known += ", ..."
    if wanted is None:
        cause = f"it holds {total:,} genes ({known}); choose one with --gene, or {_ALL[noun]}"
    elif matches:
        others = "; ".join(" or ".join(dict.fromkeys(names(gene))) for gene in matches)
        cause = f"several genes are called {quoted(wanted)} ({others})"
    else:
        cause = f"it has no gene {quoted(wanted)}, only {known}"
    raise fault(file, line(matches[1]) if matches else None, cause)


def _upright(table: Table) -> Table:
    """Turn a row of values into a column, with the row of site numbers above it if there is one."""
    if len(table.lines) > 2:
        return table
    rows = [list(row) for row in zip(*table.columns, strict=True)]
    label = rows[-1][0]
    skip = int(bool(re.fullmatch(r"[^\W\d][\w ()/:-]*", label)) and not is_missing(label))
    across = rows[0][skip:]
    if len(rows) == 2:
        # Two rows of three numbers could as well be two sites with an index.
        numbered = named_role(table.names[0]) is Role.POSITION or counts_up(table.columns[0])
        turns = len(across) > 2 + numbered and counts_up(across) and across[0][0] in "01"
    else:
        roles = set(map(named_role, table.names[skip:])) - {None}
        one_kind = len(roles) < 2 and roles <= {Role.RATE, Role.TIME, Role.COUNT}
        turns = one_kind and (len(across) > 2 or sum(map(is_number, across)) > 1)
    if not turns:
        return table
    first = next(j for j in range(skip, len(table.names)) if any(table.columns[j]))
    if len(table.names) - first > MAX_SITES:
        raise table.error(table.lines[-1], LONG_ROW)
    if len(rows) == 1 and first > skip:
        table.note(table.lines[0], "the empty cells before the first value are skipped")
    if len(rows) == 2 and named_role(rows[0][0]) is Role.GENE:
        # The corner names the label below it, and not the site numbers beside it.
        rows[0][0] = "site"
    # The header turns into a column of labels.
    if any(table.names):
        rows = [table.names, *rows]
    return Table(
        table.file,
        table.choice,
        [row[0] if skip and row is not table.names else "" for row in rows],
        [table.lines[-1]] * (len(table.names) - first),
        [row[first:] for row in rows],
        table.remarks,
        table.notes,
    )
