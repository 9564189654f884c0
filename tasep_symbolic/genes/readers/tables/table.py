"""The roles that a column can have, and the names that tell them."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum
from itertools import islice, zip_longest

from ....support.errors import InputError, quoted, warn, worded
from ..formats.cells import CellLine, is_number
from ..formats.files import fault, located
from .choice import TableChoice, where_option

_MOST_LISTED = 20
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_LETTERS = 3, 12, 16


class Role(Enum):
    GENE = "genes"
    POSITION = "positions"
    CODON = "codons"
    RATE = "rates"
    TIME = "times"
    COUNT = "read counts or densities"
    NUMBER = "numbers"
    """Numbers whose name says nothing, and which may therefore be any of the three above."""
    OTHER = "something else"
    UNUSED = "nothing that is wanted"
    """A column that the user has left out, and whose cells may therefore be anything."""


VALUES = (Role.RATE, Role.TIME, Role.COUNT, Role.NUMBER)


@dataclass
class CellTable:
    """Columns of cells. `lines` has each row's line number, and a column's name may be empty."""

    file: str
    choice: TableChoice
    names: list[str]
    lines: list[int]
    columns: list[list[str]]
    remarks: str = ""
    """The comments and titles above the data."""
    notes: list[str] = field(default_factory=list)
    """The doubts so far. They wait for `announce`, so that an error comes first and alone."""
    ragged: tuple[int, str] | None = None
    """A line whose cells may have slipped into other columns, and why."""
    roles: list[Role] = field(default_factory=list)
    title: list[str] = field(default_factory=list)
    """The cells of the row above the data, if that names no columns."""
    blank: int | None = None
    """A blank line that parts some rows from the others."""

    @classmethod
    def of(
        cls, file: str, choice: TableChoice, names: list[str], lines: list[CellLine], width: int
    ) -> "CellTable":
        """The table of these lines, which are cut or filled up to the `width`."""
        transposed = zip_longest(*(line.cells for line in lines), fillvalue="")
        columns = [list(cells) for cells in islice(transposed, width)]
        columns += [[""] * len(lines)] * (width - len(columns))
        names = (names + [""] * width)[:width]
        return cls(file, choice, names, [line.number for line in lines], columns)

    def having(self, *roles: Role) -> list[int]:
        return [j for j, role in enumerate(self.roles) if role in roles]

    def is_numeric(self, column: int) -> bool:
        """Whether at least half of a column's cells are numbers."""
        return 2 * sum(map(is_number, self.columns[column])) >= len(self.lines)

    def label(self, column: int) -> str:
        return quoted(self.names[column]) if self.names[column] else str(column + 1)

    def labels(self, columns: list[int]) -> str:
        *others, last = map(self.label, columns)
        if len(others) > _MOST_LISTED:
            others, last = others[:_MOST_LISTED], f"{len(columns) - _MOST_LISTED:,} more"
        return f"{', '.join(others)} and {last}" if others else last

    def find(self, column: str | int) -> int:
        """The column that a user gave by its name or its number from 1."""
        wanted = str(column).strip().casefold()
        matches = [j for j, name in enumerate(self.names) if name.casefold() == wanted]
        if len(matches) > 1:
            matches = [j for j in matches if self.names[j] == column] or matches
        if isinstance(column, str) and len(matches) == 1:
            return matches[0]
        if wanted.isdecimal() and 1 <= int(wanted[:18]) <= len(self.names):
            return int(wanted) - 1
        cause = "is ambiguous" if len(matches) > 1 else "does not exist"
        known = f"the columns are {', '.join(map(self.label, range(len(self.names))))}"
        known = known if any(self.names) else f"it has no header, and {self.first_rows()}"
        raise self.error(None, f"the column {quoted(column)} {cause}", known)

    def error(self, line: int | None, cause: str, *advice: str) -> InputError:
        return fault(self.file, line, cause, "; ".join(filter(None, advice)))

    def unclear(self, line: int | None, cause: str, *advice: str) -> InputError:
        """An error that may come from a wrong guess. It shows how to name the columns instead."""
        roles = self.choice.roles
        example = worded(
            "columns={" + ", ".join(f"{role!r}: N" for role in roles) + "}",
            "--columns " + ",".join(f"{role}=N" for role in roles),
        )
        naming = (
            "" if self.choice.columns else f"you can say what the columns hold, as in {example}"
        )
        return self.error(line, cause, *advice, naming, self.first_rows())

    def first_rows(self) -> str:
        """The first rows with their columns numbered. Like every message, it is one line."""
        rows = [self.names] if any(self.names) else []
        rows += map(list, islice(zip(*self.columns, strict=True), _SHOWN_ROWS - len(rows)))
        shown = [
            " ".join(f"[{j}] {_short(cell)}" for j, cell in enumerate(row[:_SHOWN_COLUMNS], 1))
            + " ..." * (len(row) > _SHOWN_COLUMNS)
            for row in rows
        ]
        return f"its first rows are {' / '.join(shown)}"

    def advice_on_samples(self, position: int) -> str:
        """How to choose a sample, if some column tells apart the rows that share a position."""
        places = self.columns[position]
        samples = max(Counter(places).values())
        for j, cells in enumerate(self.columns):
            apart = len(set(zip(places, cells, strict=True))) == len(cells)
            if apart and 1 < samples == len(set(cells)) < len(cells):
                example = where_option(self.names[j] or j + 1, cells[0])
                return f"if it has several samples, choose one, as with {example}"
        return ""

    def note(self, line: int | None, text: str) -> None:
        self.notes.append(located(self.file, line, text))

    def announce(self) -> None:
        for note in dict.fromkeys(self.notes):
            warn(note)


def _short(cell: str) -> str:
    cell = cell if len(cell) <= _SHOWN_LETTERS else f"{cell[: _SHOWN_LETTERS - 3]}..."
    return cell if cell and cell.isprintable() else repr(cell)
