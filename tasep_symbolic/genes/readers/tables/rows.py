"""The rows of a table below its header, from a file of any format."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import cast

from ....model.tasep import MAX_SITES
from ....support.errors import InputError, quoted
from ..formats.cells import CellLine, check_area, counts_up, filled, is_number, number, take
from ..formats.dataframes import FrameFile, TableLike, frame_file, is_frame
from ..formats.files import FileName, InputFile, fault
from ..formats.text import text_lines
from ..formats.xlsx import workbook_lines
from ..guesses.column_names import named_role
from ..guesses.header import TableParts, find_header
from ..guesses.separator import guess_separator
from .choice import TableChoice
from .columns import assign_roles
from .table import CellTable, Role

Cutter = Callable[[InputFile, TableChoice, list[str]], Iterator[CellLine]]

_SAMPLE = 1000
_MOST_SHOWN = 5


def source_of(given: TableLike, choice: TableChoice) -> InputFile:
    """The file of a table that is given by its path, or as a DataFrame."""
    if is_frame(given):
        # An index in front would shift the columns that the user has numbered.
        return frame_file(given, index_first=choice.highest_number is None)
    return InputFile.of(cast(FileName, given))


def cell_lines(source: InputFile, choice: TableChoice, notes: list[str]) -> Iterator[CellLine]:
    """The lines of cells in a DataFrame, a workbook or a text."""
    if isinstance(source, FrameFile):
        return source.cells([choice.column, *choice.columns.values(), *choice.where], notes)
    if not source.is_text():
        return workbook_lines(source, notes)
    return text_lines(source, partial(guess_separator, source.name, choice, notes), notes)


class TableRows:
    """The rows of a file, which can be gone through many times. Only the first are held.

    They are `of_sites` unless they are codons or whole genes. `cut` makes lines of cells.
    """

    def __init__(
        self,
        source: InputFile,
        choice: TableChoice,
        of_sites: bool = True,
        cut: Cutter = cell_lines,
    ) -> None:
        self.source, self.file, self.choice = source, source.name, choice
        self._of_sites, self._cut = of_sites, cut
        self.parts = self._read()
        self._held: list[CellLine] = []
        self._rest: Iterator[CellLine] | None = self._kept(self.parts)

    def _read(self) -> TableParts:
        notes: list[str] = []
        lines = self._cut(self.source, self.choice, notes)
        return find_header(self.file, lines, self.choice, self._of_sites, notes)

    def _kept(self, parts: TableParts) -> Iterator[CellLine]:
        if not self.choice.where:
            return parts.body
        table = CellTable.of(self.file, self.choice, parts.names, parts.first, len(parts.names))
        table.notes = parts.notes
        return kept_rows(table, (line for line in parts.body if line.cells != parts.header))

    def first(self, count: int) -> list[CellLine]:
        """So many rows, or all if there are fewer."""
        assert self._rest is not None
        self._held += take(self.file, self._rest, max(count - len(self._held), 0))
        return self._held[:count]

    def __iter__(self) -> Iterator[CellLine]:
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
        self.parts.first.clear()

    def sample(self) -> CellTable:
        """The first rows with their roles. The stray cells of a few are kept from any guess."""
        lines, parts = self.first(_SAMPLE), self.parts
        usual = sorted(filled(line.cells) for line in lines)[len(lines) // 2]
        width = len(parts.names) if self.choice.columns else max(filled(parts.names), usual)
        table = CellTable.of(self.file, self.choice, parts.names, lines, width)
        if self.choice.columns and any(table.names):
            table.ragged = _ragged(table, lines, len(parts.header))
        assign_roles(table)
        return table

    def table(self, lines: list[CellLine]) -> CellTable:
        """The table of some rows, with all that is noted of the file, but with no roles yet."""
        parts, widest = self.parts, max(lines, key=lambda line: filled(line.cells))
        check_area(self.file, widest.number, len(lines), filled(widest.cells))
        width = max(len(parts.names), filled(widest.cells))
        table = CellTable.of(self.file, self.choice, parts.names, lines, width)
        table.remarks, table.notes = parts.remarks, parts.notes + parts.titles + parts.skips
        if len({line.blanks for line in lines[1:]}) > 1:
            table.blank = max(lines[1:], key=lambda line: line.blanks).number - 1
        if any(table.names):
            table.ragged = _ragged(table, lines, len(parts.header))
        else:
            table.title = parts.header
        return table

    def whole(self, most: int, too_long: str) -> list[CellLine]:
        """All the rows of a file that holds one table, of at `most` so many."""
        lines = self.first(most + 1)
        if len(lines) > most:
            raise fault(self.file, lines[most].number, too_long)
        for line in lines:
            if line.cells == self.parts.header:
                advice = "keep one table in a file"
                raise fault(self.file, line.number, "the header appears again", advice)
        return lines


def whole_table(source: InputFile, choice: TableChoice) -> CellTable:
    """All the rows of a file as they stand, for a table that is not one of sites."""
    rows = TableRows(source, choice, of_sites=False)
    table = rows.table(rows.whole(MAX_SITES, f"it has more rows than the limit of {MAX_SITES:,}"))
    assign_roles(table, of_sites=False)
    return table


def kept_rows(table: CellTable, lines: Iterable[CellLine]) -> Iterator[CellLine]:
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


def note_nameless(file: str, choice: TableChoice, notes: list[str]) -> None:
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


def _ragged(table: CellTable, lines: list[CellLine], header: int) -> tuple[int, str] | None:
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
