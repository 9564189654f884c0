"""The cells of a text file such as CSV: its comments, its quotes and its columns."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice, pairwise

from ....model.tasep import MAX_SITES
from .cells import COMMENT, HASH, CellLine, check_row, first_lines, is_number
from .files import InputFile, NumberedLine, fault, located

_SAMPLE, _SAMPLE_SIZE = 2000, 10**6
"""The separator is decided by so many lines, or by so many characters."""
_WIDE = 1000
_LONGEST_CELL = 100
"""In lines. A quote that stays open for longer is a stray one."""
_WORD = re.compile(r""""[^"]*(?:""[^"]*)*"|'[^']*'|\S+""")
_SPECIAL = re.compile("""["'#%!/]""")
_QUOTED_OR_COMMENT = re.compile(rf""""[^"]*"|(?<![^\s,;|])'[^']*'|(\s+(?:{HASH}|!|//))""")
_ANY_SEPARATOR = re.compile(r"[\s,;|]+")
_QUOTED_CELL = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*+("?)')
_CLOSING = re.compile(r'(?:[^"]|"")*+"(?![^\s,;|])')


def text_lines(
    source: InputFile, separator_of: Callable[[list[NumberedLine]], str], notes: list[str]
) -> Iterator[CellLine]:
    """The lines that hold anything.

    Unless the file declares its separator, `separator_of` finds it in the first lines of data.
    """
    spans: dict[int, int] = {}
    lines = _joined(source.name, source.lines(), spans, notes)
    sample = first_lines(lines, _SAMPLE, _SAMPLE_SIZE)
    data = [(n, _uncommented(text)) for n, text in sample if not COMMENT.match(text.lstrip('"'))]
    if data and (declared := re.fullmatch(r'"?sep=(.)"?\s*', data[0][1])):
        separator, sample = declared[1], [line for line in sample if line[0] != data[0][0]]
        del data[0]
    else:
        separator = separator_of(data)
    end, header = 0, _marked_header(source.name, dict(sample), data, separator)
    for n, text in chain(sample, lines):
        blanks, end = n - end - 1, n
        if len(text) > _WIDE and text.endswith(2 * separator):
            # A spreadsheet fills each row out to the widest one.
            text = text.rstrip(separator) + separator
        if not _SPECIAL.search(text):
            cells = text.split() if separator == " " else [*map(str.strip, text.split(separator))]
            yield CellLine(n, cells, False, blanks)
        elif mark := COMMENT.match(bare := text.lstrip('"')):
            yield CellLine(n, _split(source.name, n, bare[mark.end() :], separator), True, blanks)
        else:
            text = text if n == header else _uncommented(text)
            yield CellLine(n, _split(source.name, n, text, separator), False, blanks)
            end = spans.pop(n, n)


def _marked_header(
    file: str, whole: dict[int, str], data: list[NumberedLine], separator: str
) -> int | None:
    """The line above all numbers that names each column only if a mark as in #Reads is no comment.

    `data` has the lines without their comments, and `whole` with them.
    """
    for (n, text), (_, below) in pairwise(data):
        if any(map(is_number, map(str.strip, whole[n].split(separator)))):
            break
        if text != whole[n]:
            cut, kept, width = (len(_split(file, n, x, separator)) for x in (text, whole[n], below))
            if cut < kept == width:
                return n
    return None


def _joined(
    file: str, lines: Iterator[NumberedLine], spans: dict[int, int], notes: list[str]
) -> Iterator[NumberedLine]:
    """The lines, of which those that a quoted cell runs over are made one.

    `spans` gets the number of the last line of each such row, under that of its first.
    """
    ahead: list[NumberedLine] = []
    while line := ahead.pop(0) if ahead else next(lines, None):
        n, text = line
        if len(text) > MAX_SITES:
            check_row(file, n, text)
        while '"' in text and _is_open(text):
            ahead += islice(lines, _LONGEST_CELL - len(ahead))
            end = next(
                (i for i, (_, rest) in enumerate(ahead) if '"' in rest.replace('""', "")), -1
            )
            # A lone quote at the end of each of two lines is a ditto mark.
            if end < 0 or not _CLOSING.match(last := ahead[end][1]) or _ditto(text, last):
                break
            inside, ahead = ahead[: end + 1], ahead[end + 1 :]
            if _opening(inside[0][1]) == _opening(text) and "0" in _opening(text):
                cause = f"a quoted cell runs on to line {inside[-1][0]}, over what may be rows"
                notes.append(located(file, n, cause))
            text, spans[n] = " ".join([text, *(rest for _, rest in inside)]), inside[-1][0]
        yield n, text


def _is_open(text: str) -> bool:
    return not COMMENT.match(text) and "" in _QUOTED_CELL.findall(_uncommented(text))


def _ditto(*texts: str) -> bool:
    return all(re.search(r'[\s,;|]"\s*$', text) for text in texts)


def _opening(text: str) -> str:
    """Which of a line's first two cells are numbers."""
    return "".join("0" if is_number(cell) else "a" for cell in loose_cells(text.strip())[:2])


def loose_cells(text: str) -> list[str]:
    return _ANY_SEPARATOR.split(text)


def _uncommented(text: str) -> str:
    """A line up to the first comment mark that stands outside quotes."""
    if not _SPECIAL.search(text):
        return text
    if re.search(r"[\t,;|] ?# ?[\t,;|]", text) and not any(map(is_number, loose_cells(text))):
        # In a header, a lone hash names the column of site numbers.
        return text
    marks = (match.start() for match in _QUOTED_OR_COMMENT.finditer(text) if match[1])
    return text[: next(marks, None)]


def _split(file: str, line: int, text: str, separator: str) -> list[str]:
    if separator == " ":
        cells = _WORD.findall(re.sub(r"(?<=[0-9])\s*/\s*(?=[0-9])", "/", text))
    else:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise fault(file, line, str(error)) from None
    return [cell.strip().strip("\"'").strip() for cell in cells]
