"""The genes in a file, and how the rows of a long table are parted into them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, groupby, repeat
from typing import Generic, NamedTuple, TypeVar

from ...model.tasep import MAX_SITES
from ...support.errors import quoted
from .aliases import Names, all_told_apart, names_from_columns
from .cells import Line, counts_up, is_missing, is_number, whole
from .names import Role, named_role
from .roles import assign_roles, check_one_gene
from .rows import Rows, note_nameless
from .sizes import LONG_ROW, take
from .source import Source, fault, names_of
from .table import Table

T = TypeVar("T")
CHANGED = "it changed while it was being read"
NAMELESS = "the name of the gene is missing"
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
        names = pick(self.source.name, ((x, None, x) for x in known), gene, noun)
        return next(entry for entry in self.entries() if entry.names == names)


def site_tables(rows: Rows) -> Genes[Table]:
    """Each gene's table, whose rows are its sites. The file's first rows decide the roles."""
    head, sizes = rows.table(rows.first(_HEAD)), Counter[Names]()
    known = len(head.notes)
    if rows.choice.values is None and not rows.choice.where:
        head = _upright(head)
    assign_roles(head)
    if not (keys := head.having(Role.GENE)):
        entry = Entry(names_of(rows.source), partial(_only_gene, rows, head))
        return Genes(rows.source, [], lambda: iter([entry]))

    def survey(key: Names, run: Iterator[Line]) -> str:
        sizes[key] += sum(1 for _ in run)
        return _TOO_LONG if sizes[key] > MAX_SITES else ""

    read = partial(_one_of_many, rows, head.roles, head.notes[known:])
    return by_gene(rows, keys, read, Role.POSITION in head.roles, survey)


def _only_gene(rows: Rows, head: Table) -> Table:
    lines = rows.whole(MAX_SITES, _TOO_LONG)
    if len(lines) < _HEAD:
        return _in_order(head)
    table = rows.table(lines)
    assign_roles(table)
    if genes := table.having(Role.GENE):
        raise table.unclear(None, f"if the column {genes[0] + 1} holds genes, name it 'gene'")
    return _in_order(table)


def _one_of_many(rows: Rows, roles: list[Role], notes: list[str], lines: list[Line]) -> Table:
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


def _in_order(table: Table) -> Table:
    """Sort the rows by the user's column of positions. A guessed one is only checked."""
    for j in table.having(Role.POSITION) if table.choice.columns else ():
        order = sorted(range(len(table.lines)), key=lambda row: whole(table.columns[j][row]) or 0)
        table.lines = [table.lines[row] for row in order]
        table.columns = [[cells[row] for row in order] for cells in table.columns]
    return table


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

    def checked(key: Names, lines: list[Line], last_block: int) -> T:
        if keys and not any(key):
            raise fault(rows.file, lines[0].number, NAMELESS)
        if too_long[key]:
            raise fault(rows.file, lines[0].number, too_long[key])
        if last_block and not has_positions:
            cause = f"the gene {quoted(key[0])} appears again, and no positions order its rows"
            raise rows.table(lines[:3]).unclear(lines[last_block].number, cause)
        return read(lines)

    def entries() -> Iterator[Entry[T]]:
        left, held = blocks.copy(), dict[Names, list[Line]]()
        for key, run in _runs(rows, keys):
            if not left[key]:
                raise fault(rows.file, None, CHANGED)
            lines = held.setdefault(key, [])
            start = len(lines)
            lines += take(rows.file, run, 1 if too_long[key] else None)
            left[key] -= 1
            if not left[key]:
                yield Entry(names[key], partial(checked, key, held.pop(key), start))

    return Genes(rows.source, known, entries)


def _runs(rows: Rows, keys: list[int]) -> Iterator[tuple[Names, Iterator[Line]]]:
    """Rows of one gene after another. A row that names none belongs to the gene above."""
    header, above = rows.layout.header, ("",) * len(keys)
    only = keys[0] if len(keys) == 1 else None

    def key(line: Line) -> Names | None:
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
            note_nameless(rows.file, rows.choice, rows.layout.notes)
        return above

    return ((key, run) for key, run in groupby(rows, key) if key is not None)


def pick(
    file: str, genes: Iterable[tuple[Names, int | None, T]], wanted: str | None, noun: str
) -> T:
    """The gene called `wanted`, or else the only one. Each is given after its names and line."""
    matches: list[tuple[Names, int | None, T]] = []
    shown, total = list[Names](), 0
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
        cause = f"it holds {total:,} genes ({known}); choose one with --gene, or {_ALL[noun]}"
    elif matches:
        others = "; ".join(" or ".join(dict.fromkeys(names)) for names, _, _ in matches)
        cause = f"several genes are called {quoted(wanted)} ({others})"
    else:
        cause = f"it has no gene {quoted(wanted)}, only {known}"
    raise fault(file, matches[1][1] if matches else None, cause)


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
