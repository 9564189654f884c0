"""The rows of a table: those below its header that the user has not left out."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import chain

from ...model.tasep import MAX_SITES
from ...support.errors import InputError, quoted
from .cells import Line, counts_up, filled, is_number, number
from .choice import Choice
from .layout import Cutter, Layout, cell_lines, read_layout
from .names import Role, named_role
from .roles import assign_roles
from .sizes import check_area, take
from .source import Source, fault
from .table import Table

_SAMPLE = 1000
_MOST_SHOWN = 5


class Rows:
    """The rows of a file, which can be gone through many times. Only the first are held.

    They are `of_sites` unless they are codons or whole genes. `cut` makes lines of cells.
    """

    def __init__(
        self, source: Source, choice: Choice, of_sites: bool = True, cut: Cutter = cell_lines
    ) -> None:
        self.source, self.file, self.choice = source, source.name, choice
        self._read = partial(read_layout, source, choice, of_sites, cut)
        self.layout = self._read()
        self._held: list[Line] = []
        self._rest: Iterator[Line] | None = self._kept(self.layout)

    def _kept(self, layout: Layout) -> Iterator[Line]:
        if not self.choice.where:
            return layout.body
        table = Table.of(self.file, self.choice, layout.names, layout.first, len(layout.names))
        table.notes = layout.notes
        return kept_rows(table, (line for line in layout.body if line.cells != layout.header))

    def first(self, count: int) -> list[Line]:
        """So many rows, or all if there are fewer."""
        assert self._rest is not None
        self._held += take(self.file, self._rest, max(count - len(self._held), 0))
        return self._held[:count]

    def __iter__(self) -> Iterator[Line]:
        if self._rest is None:
            return self._kept(self._read())
        if (line := next(self._rest, None)) is None:
            return iter(self._held)
        rows = chain(self._held, [line], self._rest)
        self.forget()
        return rows

    def forget(self) -> None:
        """Free the memory of the rows that are held. The file is then read again."""
        self._held, self._rest = [], None
        self.layout.first.clear()

    def sample(self) -> Table:
        """The first rows with their roles. The stray cells of a few are kept from any guess."""
        lines, layout = self.first(_SAMPLE), self.layout
        usual = sorted(filled(line.cells) for line in lines)[len(lines) // 2]
        width = len(layout.names) if self.choice.columns else max(filled(layout.names), usual)
        table = Table.of(self.file, self.choice, layout.names, lines, width)
        if self.choice.columns and any(table.names):
            table.ragged = _ragged(table, lines, len(layout.header))
        assign_roles(table)
        return table

    def table(self, lines: list[Line]) -> Table:
        """The table of some rows, with all that is noted of the file, but with no roles yet."""
        layout, widest = self.layout, max(lines, key=lambda line: filled(line.cells))
        check_area(self.file, widest.number, len(lines), filled(widest.cells))
        width = max(len(layout.names), filled(widest.cells))
        table = Table.of(self.file, self.choice, layout.names, lines, width)
        table.remarks, table.notes = layout.remarks, layout.notes + layout.titles + layout.skips
        if len({line.blanks for line in lines[1:]}) > 1:
            table.blank = max(lines[1:], key=lambda line: line.blanks).number - 1
        if any(table.names):
            table.ragged = _ragged(table, lines, len(layout.header))
        else:
            table.title = layout.header
        return table

    def whole(self, most: int, too_long: str) -> list[Line]:
        """All the rows of a file that holds one table, of at `most` so many."""
        lines = self.first(most + 1)
        if len(lines) > most:
            raise fault(self.file, lines[most].number, too_long)
        for line in lines:
            if line.cells == self.layout.header:
                cause = "the header appears again; keep one table in a file"
                raise fault(self.file, line.number, cause)
        return lines


def whole_table(source: Source, choice: Choice) -> Table:
    """All the rows of a file as they stand, for a table that is not one of sites."""
    rows = Rows(source, choice, of_sites=False)
    table = rows.table(rows.whole(MAX_SITES, f"it has more rows than the limit of {MAX_SITES:,}"))
    assign_roles(table, of_sites=False)
    return table


def kept_rows(table: Table, lines: Iterable[Line]) -> Iterator[Line]:
    """The lines that have the user's values under `where`. `table` names their columns."""
    choice = table.choice
    wanted = {table.find(column): _plain(value) for column, value in choice.where.items()}
    genes = [j for j, name in enumerate(table.names) if named_role(name) is Role.GENE]
    genes = [table.find(choice.columns["gene"])] if "gene" in choice.columns else genes
    above, width = [""] * len(genes), max([*wanted, *genes]) + 1
    verdicts: dict[tuple[str, ...], bool] = {}
    for line in lines:
        cells = line.cells if len(line.cells) >= width else (line.cells + [""] * width)[:width]
        # A row that names no gene belongs to the gene above, even if that row is left out.
        if any(names := [cells[j] for j in genes]):
            above = names
        elif any(cells):
            filled_in = dict(zip(genes, above, strict=True))
            line = line._replace(cells=[filled_in.get(j, cell) for j, cell in enumerate(cells)])
            cells = line.cells
            note_nameless(table.file, choice, table.notes)
        if (own := tuple([cells[j] for j in wanted])) not in verdicts:
            verdicts[own] = list(map(_plain, own)) == list(wanted.values())
            if not verdicts[own] and not any(own):
                cause = f"rows with nothing in the column {table.labels([*wanted])} are left out"
                table.note(line.number, cause)
            elif verdicts[own] and sum(verdicts.values()) > 1:
                table.note(line.number, f"{quoted(', '.join(own))} is kept too, as the same value")
        if verdicts[own]:
            yield line
    if not any(verdicts.values()):
        asked = " and ".join(quoted(f"{column}={value}") for column, value in choice.where.items())
        found = [quoted(", ".join(own)) for own in [*verdicts][:_MOST_SHOWN]]
        more = ", ..." * (len(verdicts) > _MOST_SHOWN)
        raise table.error(None, f"no row has {asked}, only {', '.join(found)}{more}")


def note_nameless(file: str, choice: Choice, notes: list[str]) -> None:
    """Note a row that names no gene, where the rows may come in any order."""
    note = f"{file}: a row that names no gene is read as one of the gene above"
    if {"gene", "position"} <= choice.columns.keys() and note not in notes:
        notes.append(note)


def _plain(cell: str) -> str | Fraction:
    """A cell without the ways in which programs spell the same value, as in 1.0 or TRUE."""
    if cell.lower() in ("true", "false"):
        return cell.lower()
    with suppress(InputError):
        return number(cell) if is_number(cell) else cell
    return cell


def _ragged(table: Table, lines: list[Line], header: int) -> tuple[int, str] | None:
    """The first line whose cells do not fit a header of so many cells, and how."""
    some = lines[0], lines[len(lines) // 2], lines[-1]
    numeric = max((j + 1 for x in some for j, c in enumerate(x.cells) if is_number(c)), default=0)
    # A header that was saved with its empty cells leaves a column without a name on purpose.
    end = max(filled(table.names), header)
    end += end < len(table.names) and counts_up(table.columns[end])
    for line in lines:
        if len(line.cells) > end and any(map(is_number, line.cells[end:])):
            return line.number, "the row has more cells than the header"
        if 1 < len(line.cells) < numeric and any(map(is_number, line.cells)):
            return line.number, "the row has fewer cells than the others"
    return None
