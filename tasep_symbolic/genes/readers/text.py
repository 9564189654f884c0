"""The cells of a text file: its comments, its quotes, and what separates its columns."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from ...model.tasep import MAX_SITES
from .cells import COMMENT, HASH, THOUSANDS, Line, counts_up, is_number
from .choice import Choice
from .sizes import check_row, first_lines
from .source import Numbered, Source, fault, located

_SAMPLE, _SAMPLE_SIZE = 2000, 10**6
"""The separator is decided by so many lines, or by so many characters."""
_WIDE = 1000
_LONGEST_CELL = 100
"""In lines. A quote that stays open for longer is a stray one."""
_COMMA_DECIMAL = r"[-+]?[0-9]+,[0-9]+(?:[eEdD][-+]?[0-9]+)?"
_WORD = re.compile(r""""[^"]*(?:""[^"]*)*"|'[^']*'|\S+""")
_SPECIAL = re.compile("""["'#%!/]""")
_QUOTED_OR_COMMENT = re.compile(rf""""[^"]*"|(?<![^\s,;|])'[^']*'|(\s+(?:{HASH}|!|//))""")
_ANY_SEPARATOR = re.compile(r"[\s,;|]+")
_QUOTED = re.compile('"([^"]*)"')
_QUOTED_CELL = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*+("?)')
_CLOSING = re.compile(r'(?:[^"]|"")*+"(?![^\s,;|])')


def text_lines(source: Source, choice: Choice, notes: list[str]) -> Iterator[Line]:
    """The lines that hold anything."""
    spans: dict[int, int] = {}
    lines = _joined(source.name, source.lines(), spans, notes)
    sample = first_lines(lines, _SAMPLE, _SAMPLE_SIZE)
    data = [(n, _uncommented(text)) for n, text in sample if not COMMENT.match(text.lstrip('"'))]
    if data and (declared := re.fullmatch(r'"?sep=(.)"?\s*', data[0][1])):
        separator, sample = declared[1], [line for line in sample if line[0] != data[0][0]]
    else:
        separator = _separator(source.name, data, choice, notes)
    end = 0
    for n, text in chain(sample, lines):
        blanks, end = n - end - 1, n
        if len(text) > _WIDE and text.endswith(2 * separator):
            # A spreadsheet fills each row out to the widest one.
            text = text.rstrip(separator) + separator
        if not _SPECIAL.search(text):
            cells = text.split() if separator == " " else [*map(str.strip, text.split(separator))]
            yield Line(n, cells, False, blanks)
        elif mark := COMMENT.match(bare := text.lstrip('"')):
            yield Line(n, _split(source.name, n, bare[mark.end() :], separator), True, blanks)
        else:
            yield Line(n, _split(source.name, n, _uncommented(text), separator), False, blanks)
            end = spans.pop(n, n)


def _joined(
    file: str, lines: Iterator[Numbered], spans: dict[int, int], notes: list[str]
) -> Iterator[Numbered]:
    """The lines, of which those that a quoted cell runs over are made one.

    `spans` gets the number of the last line of each such row, under that of its first.
    """
    ahead: list[Numbered] = []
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
    return "".join("0" if is_number(cell) else "a" for cell in _pieces(text.strip())[:2])


def _pieces(text: str) -> list[str]:
    return _ANY_SEPARATOR.split(text)


def _uncommented(text: str) -> str:
    """A line up to the first comment mark that stands outside quotes."""
    if not _SPECIAL.search(text):
        return text
    if re.search(r"[\t,;|] ?# ?[\t,;|]", text) and not any(map(is_number, _pieces(text))):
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


def _separator(file: str, lines: list[Numbered], choice: Choice, notes: list[str]) -> str:
    """The separator of a file: the first of ``; | tab ,`` that most lines have, and else spaces.

    The later lines with numbers decide, so that titles and footnotes have no say.
    """
    bare = [_QUOTED.sub(_placeholder, text).strip(" ") for _, text in lines]
    numeric = [i for i, text in enumerate(bare) if any(map(_is_value, _pieces(text)))]
    body = [bare[i] for i in numeric] or bare
    body, header = body[len(body) // 2 :], bare[numeric[0] - 1] if numeric and numeric[0] else ""

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, text)) for text in body) > len(body)

    def cuts_numbers(mark: str) -> bool:
        return any(_is_value(cell) for text in body for cell in text.split(mark))

    marks = [mark for mark in ";|" if mostly(re.escape(mark))]
    tabbed = mostly("\t" if "\t" in header.strip() else r"\S\s*\t\s*\S")
    if tabbed and not mostly(r",\s*\t|\t\s*,"):
        # The columns that a user leaves out may hold anything but a tab.
        marks = ["\t"] if choice.columns else [*marks, "\t"]
    if any("," in text for text in body):
        marks.append(",")
    # Names and remarks have such marks too, as in ENST01|ENSG01.
    marks = [mark for mark in marks if mark in header] or marks
    if len(marks) > 1 or (marks and marks[0] in ";|" and cuts_numbers(" ")):
        marks = list(filter(cuts_numbers, marks)) or ([] if cuts_numbers(" ") else marks)
    if marks[:1] == ["\t"]:
        # Tabs that only align columns come in runs of different lengths, or mixed with spaces.
        data = [text for text in bare if any(map(is_number, text.split()))]
        tabs = {text.rstrip().count("\t") for text in data}
        aligned = len(tabs) > 1 and len({len(text.split()) for text in data}) == 1
        return " " if aligned else "\t"
    column = choice.highest_number
    if not marks or (marks[0] == "," and _decimal_commas(file, lines, bare, column, notes)):
        return " "
    return marks[0]


def _placeholder(quoted: re.Match[str]) -> str:
    return '"0"' if is_number(quoted[1]) else "q"


def _is_value(cell: str) -> bool:
    return is_number(cell.strip().strip('"'))


def _decimal_commas(
    file: str, lines: list[Numbered], bare: list[str], column: int | None, notes: list[str]
) -> bool:
    """Whether commas are decimal marks, or separate columns. `bare` has no quoted text."""
    tokens = {
        i: [token for token in text.split() if "," in token]
        for i, text in enumerate(bare)
        if "," in text and any(map(is_number, re.split(r"[\s,]+", text)))
    }
    decimal = [i for i in tokens if all(re.fullmatch(_COMMA_DECIMAL, t) for t in tokens[i])]
    # A comma as in "ATG,2.5" is no decimal mark.
    if not decimal or {i for i in tokens if i >= decimal[0]} - set(decimal):
        return False
    # Every comma could be one, as in "1,5". It is, in "1,5 2,5", above "12", or in "950", "1,200".
    data, above = bare[decimal[0] :], bare[decimal[0] - 1] if decimal[0] else ""
    thousands = above.isdecimal() and all(map(THOUSANDS.fullmatch, data))
    if thousands or any("," not in text for text in data) or any(tokens[i][1:] for i in decimal):
        return True
    # A header such as "site,rate" decides, and so does the user.
    if above.count(",") == 1 and not re.search(r",\s.*\s", above):
        return False
    single = all(len(text.split()) == 1 for text in data)
    if single and column is not None:
        return column == 1
    # In "1,5", "2,3", "3,7" the whole parts may well be a site index.
    wholes = [tokens[i][0].partition(",")[0] for i in decimal]
    steady = len({int(w[-15:]) - i for i, w in enumerate(wholes)}) == 1
    is_index = counts_up(wholes) and (steady or wholes[0] in ("0", "1"))
    if (single and not above and len(data) == 1) or (is_index and (single or len(data) > 3)):
        raise fault(
            file,
            lines[decimal[0]][0],
            f"{tokens[decimal[0]][0]} is either a decimal or two columns; give --column 1 for "
            "decimal commas or --column 2 for two columns, or add a header",
        )
    if single and not above:
        notes.append(f"{file}: the commas were read as decimal commas; --column 2 splits at them")
    return True
