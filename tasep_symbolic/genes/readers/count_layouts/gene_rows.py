"""A row for each gene: its name, perhaps its length or its sequence, and its counts.

The counts are a list in one cell, or have a cell each as iXnos writes them::

    gA  4  37,83,47,0
    gA  37  83  47  0
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ....support.errors import quoted, warn
from ..formats.cells import CellLine, filled, whole
from ..formats.files import located, names_of
from ..guesses.column_names import words
from ..tables.genes import GeneNames
from ..tables.rows import kept_rows
from ..tables.table import CellTable
from ..tables.values import counts_of
from .listing import NO_STOP, TOO_LONG, CountsRequest, Listing, is_too_long, split_list

_IN_BASES = re.compile(r"\b(?:nts?|bp|bases|nucleotides)\b")
_GROUP = r"""(?:"[^"]*"|\[[^\]]*]|\([^)]*\)|\{[^}]*})"""


@dataclass(frozen=True)
class RowShape:
    """Which cell of a row holds what. Unless the counts are `listed` in one, they run on."""

    names: list[int]
    counts: int
    listed: bool
    length: int | None
    sequence: int | None = None


def row_cells(text: str, separator: str) -> list[str]:
    """A line's cells, without the empty ones at its end. Quotes and brackets keep a cell whole."""
    if separator == " ":
        text = re.sub(r"([,;])\s+", r"\1", text)
    if separator == "\t" or not re.search(r'["\[({]', text):
        cells = text.split() if separator == " " else text.split(separator)
    elif separator == " ":
        cells = re.findall(rf"(?:{_GROUP}|\S)+", text)
    else:
        cells = re.findall(rf"((?:{_GROUP}|[^{separator}])*+)(?:{separator}|$)", text)
    if " " in text or '"' in text or "'" in text:
        cells = [cell.strip().strip("\"'") for cell in cells]
    return cells[: filled(cells)]


def length_fits(length: int | None, values: int) -> bool:
    """Whether a length is that of so many values. Either may be in codons or in bases."""
    return length is not None and values in (length, 3 * length, length / 3)


@dataclass(frozen=True)
class GeneRows:
    """The rows of a file whose first ones are in `table`, and have this `shape`."""

    request: CountsRequest
    table: CellTable
    separator: str
    shape: RowShape

    @cached_property
    def is_lone_row(self) -> bool:
        """Whether the file is one row of cells, whose gene goes by the file's names too."""
        return len(self.table.lines) == 1 and not self.shape.listed

    @cached_property
    def is_length_in_bases(self) -> bool:
        """Whether the header says so."""
        length = self.shape.length
        return length is not None and bool(_IN_BASES.search(words(self.table.names[length])))

    def records(self) -> Iterator[tuple[int, GeneNames, str]]:
        table, shape, separator = self.table, self.shape, self.separator
        lines = (line for line in self.request.lines(table.notes) if line[0] >= table.lines[0])
        if table.choice.where:
            rows = (CellLine(number, [*row_cells(text, separator), text]) for number, text in lines)
            lines = ((row.number, row.cells[-1]) for row in kept_rows(table, rows))
        for line, text in lines:
            # The names stand before the counts, unless those are in one cell.
            start = text if shape.listed and not is_too_long(text) else text[:500]
            cells = row_cells(start, separator)
            labels = (cells[j].removesuffix(":") for j in shape.names if j < len(cells))
            names = (*filter(None, labels), *(names_of(table.file) if self.is_lone_row else ()))
            yield line, names, text

    def listing(self, line: int, text: str) -> Listing:
        table, shape = self.table, self.shape
        if is_too_long(text):
            raise table.error(line, TOO_LONG)
        cells = row_cells(text, self.separator)
        if len(cells) <= max(shape.counts, shape.length or 0, shape.sequence or 0):
            raise table.error(line, "the row has fewer cells than a gene needs")
        if shape.listed and len(cells) > len(table.names) and not table.choice.columns:
            raise table.error(line, "the row has more cells than the others")
        items = split_list(cells[shape.counts]) if shape.listed else cells[shape.counts :]
        listing = Listing(counts_of(table.file, items, line), line, padded=not shape.listed)
        if shape.sequence is not None:
            listing.sequence = re.sub("[ ,]", "", cells[shape.sequence])
        if shape.length is not None:
            self._hold_to_length(listing, cells[shape.length])
        table.announce()
        return listing

    def _hold_to_length(self, listing: Listing, stated: str) -> None:
        length, listed = whole(stated), len(listing.values)
        if length and listing.padded and all(map(math.isnan, listing.values[length:])):
            listing.values, listing.padded = listing.values[:length], False
        size = len(listing.values)
        # A length may leave out the flanks.
        if not length_fits(length, size) and length_fits(length, size - sum(self.request.flanks)):
            size -= sum(self.request.flanks)
        steps = (0, 1, 3) if self.request.has_sequences else (0,)
        short = next((step for step in steps if length_fits(length, size + step)), None)
        if length is None or short is None:
            cause = f"the gene's length is given as {quoted(stated)}, but it has {listed} counts"
            raise self.table.error(listing.line, cause)
        if short:
            warn(NO_STOP)
            listing.values += [math.nan] * short
        if size + short == length * (1 if self.is_length_in_bases else 3):
            listing.per_base = True
        if self.is_lone_row:
            cause = f"{stated} is read as the gene's length, and not as a count"
            warn(located(self.table.file, listing.line, cause))
