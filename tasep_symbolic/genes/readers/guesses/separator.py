"""What separates the columns of a text file, and whether its commas are decimal marks."""

import re

from ....support.errors import option
from ..formats.cells import THOUSANDS, counts_up, is_number
from ..formats.files import NumberedLine, fault
from ..formats.text import loose_cells
from ..tables.choice import TableChoice

_COMMA_DECIMAL = r"[-+]?[0-9]+,[0-9]+(?:[eEdD][-+]?[0-9]+)?"
_QUOTED = re.compile('"([^"]*)"')


def guess_separator(
    file: str, choice: TableChoice, notes: list[str], lines: list[NumberedLine]
) -> str:
    """The separator of a file: the first of ``; | tab ,`` that most lines have, and else spaces.

    The later lines with numbers decide, so that titles and footnotes have no say.
    """
    bare = [_QUOTED.sub(_placeholder, text).strip(" ") for _, text in lines]
    numeric = [i for i, text in enumerate(bare) if any(map(_is_value, loose_cells(text)))]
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
    if not marks or (marks[0] == "," and _decimal_commas(file, lines, bare, choice, notes)):
        return " "
    return marks[0]


def _placeholder(quoted: re.Match[str]) -> str:
    return '"0"' if is_number(quoted[1]) else "q"


def _is_value(cell: str) -> bool:
    return is_number(cell.strip().strip('"'))


def _decimal_commas(
    file: str, lines: list[NumberedLine], bare: list[str], choice: TableChoice, notes: list[str]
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
    if single and choice.highest_number is not None:
        return choice.highest_number == 1
    as_one, as_two = (option(choice.column_option, number) for number in (1, 2))
    # In "1,5", "2,3", "3,7" the whole parts may well be a site index.
    wholes = [tokens[i][0].partition(",")[0] for i in decimal]
    steady = len({int(w[-15:]) - i for i, w in enumerate(wholes)}) == 1
    is_index = counts_up(wholes) and (steady or wholes[0] in ("0", "1"))
    if (single and not above and len(data) == 1) or (is_index and (single or len(data) > 3)):
        raise fault(
            file,
            lines[decimal[0]][0],
            f"{tokens[decimal[0]][0]} is either a decimal or two columns",
            f"give {as_one} for decimal commas or {as_two} for two columns, or add a header",
        )
    if single and not above:
        cause = "the commas were read as decimal commas"
        notes.append(f"{file}: {cause}; {as_two} splits at them")
    return True
