"""The cells of a text file: its comments, and what separates its columns."""

import csv
import re

from ..errors import warn
from .cells import COMMENT, HASH, THOUSANDS, Row, Sheet, is_number, looks_like_index
from .source import Source

Lines = list[tuple[int, str]]
_COMMA_DECIMAL = r"[-+]?[0-9]+,[0-9]+(?:[eEdD][-+]?[0-9]+)?"
_WORD = re.compile(r""""[^"]*"|'[^']*'|\S+""")
_QUOTED_OR_COMMENT = re.compile(rf""""[^"]*"|(?<![^\s,;|])'[^']*'|(\s+(?:{HASH}|!|//))""")


def text_sheet(source: Source, chosen_column: int | None) -> Sheet:
    """The rows that hold anything. `chosen_column` is the number that the user gave, if any."""
    lines: Lines = []
    comments: Lines = []
    delimiter = None
    for n, text in enumerate(source.lines(), 1):
        if not lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', text)):
            delimiter = declared[1]
        elif mark := COMMENT.match(text.lstrip('"')):
            comments += [] if lines else [(n, text.lstrip('"')[mark.end() :])]
        elif text.strip():
            lines.append((n, _uncommented(text)))
    delimiter = delimiter or _delimiter(source, lines, chosen_column)
    rows = [Row(n, _split(source, n, text, delimiter)) for n, text in lines]
    names = None
    if comments and (delimiter == " " or any(len(row.cells) != 1 for row in rows)):
        names = Row(comments[-1][0], _split(source, *comments[-1], delimiter))
    filled = [row for row in rows if any(row.cells) or _is_gap(row, rows)]
    return Sheet(filled, names, " ".join(text for _, text in comments))


def _uncommented(text: str) -> str:
    """A line up to the first comment mark that stands outside quotes."""
    marks = (found.start() for found in _QUOTED_OR_COMMENT.finditer(text) if found[1])
    return text[: next(marks, None)]


def _is_gap(row: Row, rows: list[Row]) -> bool:
    """A spreadsheet saves an empty cell of a single column as a pair of quotes."""
    return len(row.cells) == 1 and row.line < rows[-1].line


def _split(source: Source, line: int, text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = _WORD.findall(re.sub(r"(?<=[0-9])\s*/\s*(?=[0-9])", "/", text))
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise source.error(line, str(error)) from None
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _delimiter(source: Source, lines: Lines, chosen_column: int | None) -> str:
    """Decided by the later lines with numbers, so that titles and footnotes have no say."""
    bare = [re.sub(r'"[^"]*"', "q", text).strip(" ") for _, text in lines]
    body = [text for text in bare if any(map(is_number, re.split(r"[\s,;|]+", text)))] or bare
    body = body[len(body) // 2 :]

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, text)) for text in body) > len(body)

    for delimiter in ";|":
        if mostly(re.escape(delimiter)):
            return delimiter
    if mostly(r"\S\s*\t\s*\S") and not mostly(r",\s*\t|\t\s*,"):
        # Tabs that only align columns come in runs of different lengths, or mixed with spaces.
        data = [text for text in bare if any(map(is_number, text.split()))]
        tabs = {text.rstrip().count("\t") for text in data}
        words = {len(text.split()) for text in data}
        return " " if len(tabs) > 1 and len(words) == 1 else "\t"
    if any("," in text for text in body) and _commas_separate(source, lines, bare, chosen_column):
        return ","
    return " "


def _commas_separate(
    source: Source, lines: Lines, bare: list[str], chosen_column: int | None
) -> bool:
    """Whether commas separate columns, or are decimal marks. `bare` has no quoted text."""
    tokens = {
        i: [token for token in text.split() if "," in token]
        for i, text in enumerate(bare)
        if "," in text and any(map(is_number, re.split(r"[\s,]+", text)))
    }
    decimal = [i for i in tokens if all(re.fullmatch(_COMMA_DECIMAL, t) for t in tokens[i])]
    # A comma as in "ATG,2.5" is no decimal mark.
    if not decimal or any(i not in decimal for i in tokens if i >= decimal[0]):
        return True
    # Every comma could be one, as in "1,5". It is, in "1,5 2,5", above "12", or in "950", "1,200".
    data, above = bare[decimal[0] :], bare[decimal[0] - 1] if decimal[0] else ""
    thousands = above.isdecimal() and all(map(THOUSANDS.fullmatch, data))
    if thousands or any("," not in text for text in data) or any(tokens[i][1:] for i in decimal):
        return False
    # A header such as "site,rate" decides, and so does the user.
    if above.count(",") == 1 and not re.search(r",\s.*\s", above):
        return True
    single = all(len(text.split()) == 1 for text in data)
    if single and chosen_column is not None:
        return chosen_column != 1
    # In "1,5", "2,3", "3,7" the whole parts may well be a site index.
    wholes = [tokens[i][0].partition(",")[0] for i in decimal]
    counts_up = looks_like_index(wholes) or (
        len(wholes) > 3 and len({int(w) - i for i, w in enumerate(wholes)}) == 1
    )
    if (single and not above and len(data) == 1) or (counts_up and (single or len(data) > 3)):
        raise source.error(
            lines[decimal[0]][0],
            f"{tokens[decimal[0]][0]} is either a decimal or two columns; give --column 1 for "
            "decimal commas or --column 2 for two columns, or add a header",
        )
    if single and not above:
        warn(f"{source.name}: the commas were read as decimal commas; --column 2 splits at them")
    return False
