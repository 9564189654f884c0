"""Columns of cells, each with its name and its role."""

from dataclasses import dataclass, field

from ...support.errors import InputError, quoted, warn
from .names import Role
from .source import fault, located

_MOST_LISTED = 20


@dataclass
class Table:
    """Columns of cells. `lines` has each row's line number, and a column's name may be empty."""

    file: str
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

    def having(self, *roles: Role) -> list[int]:
        return [j for j, role in enumerate(self.roles) if role in roles]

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
        if isinstance(column, str) and len(matches) == 1:
            return matches[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        cause = "is ambiguous" if len(matches) > 1 else "does not exist"
        known = ", ".join(map(self.label, range(len(self.names))))
        raise self.error(None, f"the column {quoted(column)} {cause}; the columns are {known}")

    def error(self, line: int | None, cause: str) -> InputError:
        return fault(self.file, line, cause)

    def note(self, line: int | None, text: str) -> None:
        self.notes.append(located(self.file, line, text))

    def announce(self) -> None:
        for note in self.notes:
            warn(note)
