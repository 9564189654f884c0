"""The tables in a file: one, or one for each gene of a long table."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby, islice, zip_longest
from typing import NamedTuple, TypeVar

from ...model.tasep import MAX_SITES
from ...support.errors import InputError, quoted
from .aliases import census_of, names_from_columns, told_apart
from .cells import Line, counts_up, filled, is_missing, is_number
from .layout import Column, Layout, read_layout
from .names import Role, named_role
from .roles import assign_roles, check_one_gene
from .sizes import LONG_ROW, check_area, take
from .source import Source, fault, names_of
from .table import Table

T = TypeVar("T")
Key = tuple[str, ...]
_HEAD = 50_000
"""Roles are decided by so many rows, which is more than any gene has codons."""
_ALL = {"rates": "use batch", "counts": "give --density-file to fit them all"}
_TOO_LONG = f"it has more rows than the limit of {MAX_SITES:,} for one gene"


class Entry(NamedTuple):
    """A gene of a long table: the `names` that it goes by, and its table or why it has none."""

    names: Key
    table: Table | InputError


class TableFile:
    """A file with a table of rates or counts. Only one gene of it is held at a time."""

    def __init__(self, source: Source, column: Column, noun: str) -> None:
        self.source, self.column, self.noun = source, column, noun
        self._layout = read_layout(source, column, noun)
        self._start = take(source.name, self._layout.body, _HEAD)
        self._head = _table(source.name, self._layout, self._start)
        self._head = _upright(self._head) if column is None else self._head
        assign_roles(self._head)
        self._keys = self._head.having(Role.GENE)
        self._blocks: Counter[Key] = Counter()
        if self._keys:
            self._blocks.update(key for key, _ in self._runs(self._layout.body, self._start))
            if len(self._start) == _HEAD:
                self.forget_rows()

    def forget_rows(self) -> None:
        """Free the memory of a long table, whose rows `entries` will then read again."""
        self._start, self._head.lines, self._head.columns = [], [], []

    @property
    def names(self) -> list[Key]:
        """The names of each gene, the one to show first. There are none without a gene column."""
        return names_from_columns(list(self._blocks))

    def one(self, gene: str | None) -> tuple[str, Table]:
        """The only gene, or the one that is asked for, with its name."""
        names = self.names or [names_of(self.source)]
        wanted = pick(
            self.source.name, names, lambda aliases: aliases, lambda _: None, gene, self.noun
        )
        if not self._keys:
            lines = take(self.source.name, chain(self._start, self._layout.body), MAX_SITES + 1)
            return wanted[0], self._gathered(lines)
        table = next(entry.table for entry in self.entries() if entry.names == wanted)
        if isinstance(table, InputError):
            raise table
        return wanted[0], table

    def entries(self) -> Iterator[Entry]:
        """The genes, each as soon as its last row is read."""
        names, left = dict(zip(self._blocks, self.names, strict=True)), self._blocks.copy()
        held: dict[Key, list[Line]] = {}
        body = self._start or read_layout(self.source, self.column, self.noun).body
        for key, run in self._runs(body):
            if not left[key]:
                raise fault(self.source.name, None, "it changed while it was being read")
            lines = held.setdefault(key, [])
            start = len(lines)
            lines += take(self.source.name, run, max(MAX_SITES + 1 - start, 1))
            left[key] -= 1
            if not left[key]:
                yield Entry(names[key], self._gene(key, held.pop(key), start))

    def _runs(
        self, lines: Iterable[Line], first: Sequence[Line] = ()
    ) -> Iterator[tuple[Key, Iterator[Line]]]:
        """Rows of one gene after another. A row that names none belongs to the gene above."""
        columns, header = self._keys, self._layout.header
        above = ("",) * len(columns)

        def key(line: Line) -> Key | None:
            nonlocal above
            cells = line.cells
            if cells == header:
                return None
            own = tuple([cells[j] if j < len(cells) else "" for j in columns])
            if own != above and any(own):
                above = own
            return above

        return ((key, run) for key, run in groupby(chain(first, lines), key) if key is not None)

    def _gene(self, key: Key, lines: list[Line], last_block: int) -> Table | InputError:
        try:
            table = self._gathered(lines)
        except InputError as error:
            return error
        if not any(key):
            return table.error(lines[0].number, "the name of the gene is missing")
        if last_block and not table.having(Role.POSITION):
            cause = f"the gene {quoted(key[0])} appears again, and no positions order its rows"
            return table.error(lines[last_block].number, cause)
        return table

    def _gathered(self, lines: list[Line]) -> Table:
        if len(lines) > MAX_SITES:
            raise fault(self.source.name, lines[MAX_SITES].number, _TOO_LONG)
        _check_header(self.source.name, self._layout, lines)
        if not self._keys and len(lines) < _HEAD:
            return self._head
        table = _table(self.source.name, self._layout, lines)
        table.notes = list(dict.fromkeys(table.notes + self._head.notes))
        if self._keys:
            # A stray cell in another gene's row gives this one no further column.
            roles = dict(enumerate(self._head.roles))
            table.roles = [
                roles.get(j, Role.NUMBER) if name or any(table.columns[j]) else Role.OTHER
                for j, name in enumerate(table.names)
            ]
            check_one_gene(table)
            return table
        assign_roles(table)
        if genes := table.having(Role.GENE):
            raise table.error(None, f"if the column {genes[0] + 1} holds genes, name it 'gene'")
        return table


def whole_table(source: Source, column: Column, noun: str) -> Table:
    """All the rows of a file as they stand, for a table that is not one of sites."""
    layout = read_layout(source, column, noun, of_sites=False)
    lines = take(source.name, layout.body, MAX_SITES + 1)
    if len(lines) > MAX_SITES:
        raise fault(source.name, None, f"it has more rows than the limit of {MAX_SITES:,}")
    _check_header(source.name, layout, lines)
    table = _table(source.name, layout, lines)
    assign_roles(table, of_sites=False)
    return table


def pick(
    file: str,
    genes: Iterable[T],
    names: Callable[[T], Key],
    line: Callable[[T], int | None],
    wanted: str | None,
    noun: str = "rates",
) -> T:
    """The gene that goes by the name `wanted`, or without one the only gene."""
    matches: list[T] = []
    shown: list[Key] = []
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


def _check_header(file: str, layout: Layout, lines: list[Line]) -> None:
    for line in lines:
        if line.cells == layout.header:
            raise fault(file, line.number, "the header appears again; keep one table in a file")


def _table(file: str, layout: Layout, lines: list[Line]) -> Table:
    widest = max(lines, key=lambda line: filled(line.cells))
    check_area(file, widest.number, len(lines), filled(widest.cells))
    width = max(len(layout.names), filled(widest.cells))
    transposed = zip_longest(*(line.cells for line in lines), fillvalue="")
    columns = [list(cells) for cells in islice(transposed, filled(widest.cells))]
    columns += [[""] * len(lines)] * (width - len(columns))
    names = (layout.names + [""] * width)[:width]
    table = Table(file, names, [line.number for line in lines], columns, layout.remarks)
    table.notes += layout.notes
    if not any(names):
        table.title = layout.header
    if len({line.blanks for line in lines[1:]}) > 1:
        table.blank = max(lines[1:], key=lambda line: line.blanks).number - 1
    named = filled(names)
    some = lines[0], lines[len(lines) // 2], lines[-1]
    numeric = max((j + 1 for x in some for j, c in enumerate(x.cells) if is_number(c)), default=0)
    # A header that was saved with its empty cells leaves a column without a name on purpose.
    end = max(named, len(layout.header))
    end += end < width and counts_up(columns[end])
    for line in lines if named else ():
        if any(map(is_number, line.cells[end:])):
            table.ragged = line.number, "the row has more cells than the header"
        elif 1 < len(line.cells) < numeric and sum(map(is_number, line.cells)):
            table.ragged = line.number, "the row has fewer cells than the others"
        if table.ragged:
            break
    return table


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
        [row[0] if skip and row is not table.names else "" for row in rows],
        [table.lines[-1]] * (len(table.names) - first),
        [row[first:] for row in rows],
        table.remarks,
        table.notes,
    )
