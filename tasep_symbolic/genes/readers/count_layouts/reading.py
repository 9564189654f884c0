"""A file of counts with what the user has said of it, as it is offered to each layout."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..cells import COMMENT
from ..choice import Choice
from ..frames import Frame
from ..layout import cell_lines
from ..rows import Rows
from ..source import Source

Lines = list[tuple[int, str]]
_HEAD_LINES, _HEAD_CHARACTERS = 100, 200_000


@dataclass
class Reading:
    source: Source
    choice: Choice
    per_base: bool
    first_position: int | None
    has_sequences: bool

    def lines(self, notes: list[str]) -> Iterator[tuple[int, str]]:
        """The numbered lines that are neither comments nor empty. Tabs part a workbook's cells."""
        if isinstance(self.source, Frame) or self.source.is_workbook():
            for line in cell_lines(self.source, self.choice, notes):
                if any(line.cells) and not line.comment:
                    yield line.number, "\t".join(line.cells)
            return
        for number, text in self.source.lines():
            if text.strip('\t ,;"') and not COMMENT.match(text.lstrip('"')):
                yield number, text

    @cached_property
    def head(self) -> Lines:
        """The first of those lines, by which a layout is known."""
        head, size = Lines(), 0
        for line in self.lines([]):
            head.append(line)
            size += len(line[1])
            if len(head) == _HEAD_LINES or (size > _HEAD_CHARACTERS and len(head) > 2):
                break
        return head

    @cached_property
    def rows(self) -> Rows:
        """The file as a table."""
        return Rows(self.source, self.choice)
