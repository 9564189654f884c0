"""A file of counts with what the user has said of it, as it is offered to each layout."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..cells import COMMENT
from ..choice import Choice
from ..layout import cell_lines
from ..sizes import first_lines
from ..source import Numbered, Source

_HEAD_LINES, _HEAD_CHARACTERS = 100, 200_000


@dataclass
class Reading:
    source: Source
    choice: Choice
    per_base: bool
    first_position: int | None
    has_sequences: bool

    def lines(self, notes: list[str]) -> Iterator[Numbered]:
        """The numbered lines that are neither comments nor empty. Tabs part a workbook's cells."""
        if not self.source.is_text():
            for line in cell_lines(self.source, self.choice, notes):
                if any(line.cells) and not line.comment:
                    yield line.number, "\t".join(line.cells)
            return
        for number, text in self.source.lines():
            if text.strip('\t ,;"') and not COMMENT.match(text.lstrip('"')):
                yield number, text

    @cached_property
    def head(self) -> list[Numbered]:
        """The first of those lines, by which a layout is known."""
        return first_lines(self.lines([]), _HEAD_LINES, _HEAD_CHARACTERS)
