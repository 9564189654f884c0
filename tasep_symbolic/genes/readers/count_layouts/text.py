"""The lines of a file of counts as text, also those of a workbook."""

from collections.abc import Iterator

from ..cells import COMMENT
from ..source import Source
from ..workbook import workbook_lines

Lines = list[tuple[int, str]]
_HEAD_LINES, _HEAD_CHARACTERS = 100, 200_000


def data_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither comments nor empty. Tabs part a workbook's cells."""
    if source.is_zip():
        for line in workbook_lines(source, []):
            if any(line.cells) and not line.comment:
                yield line.number, "\t".join(line.cells)
        return
    for number, text in source.lines():
        if text.strip('\t ,;"') and not COMMENT.match(text.lstrip('"')):
            yield number, text


def head_of(source: Source) -> Lines:
    """The first of those lines, by which a layout is known."""
    head, size = Lines(), 0
    for line in data_lines(source):
        head.append(line)
        size += len(line[1])
        if len(head) == _HEAD_LINES or (size > _HEAD_CHARACTERS and len(head) > 2):
            break
    return head
