"""What every layout is given, and what it gives: a gene's counts as its file lists them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import zip_longest

from ....model.rates import whole_number
from ....model.tasep import MAX_SITES
from ....support.errors import InputError, option, quoted, worded
from ..formats.cells import COMMENT, first_lines
from ..formats.files import InputFile, NumberedLine, fault
from ..tables.choice import TableChoice
from ..tables.genes import CHANGED, NAMELESS, FileGenes, GeneEntry, GeneNames, T, all_told_apart
from ..tables.rows import cell_lines
from ..tables.table import CellTable

Flanks = tuple[int, int]
"""The numbers of a file's positions before and after each coding sequence."""

_HEAD_LINES, _HEAD_CHARACTERS = 100, 200_000

MAX_BASES = 3 * MAX_SITES
TOO_LONG = f"the gene is longer than the limit of {MAX_SITES:,} codons"
NO_STOP = (
    "the counts are one codon short, so that of the stop codon is read as missing; if they leave "
    "out the start codon instead, put NA before them"
)
_LAYOUTS = (
    "the layouts that we read are a table with a row for each codon or nucleotide, with or "
    "without its zeros; a row for each gene, with a list of counts; FASTA with a line of counts "
    "after each sequence; bedGraph on coding sequences; and riboWaltz's codon coverage"
)


@dataclass
class CountsRequest:
    source: InputFile
    choice: TableChoice
    per_base: bool
    first_position: int | None
    has_sequences: bool
    flanks: Flanks

    def lines(self, notes: list[str]) -> Iterator[NumberedLine]:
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
    def head(self) -> list[NumberedLine]:
        """The first of those lines, by which a layout is known."""
        return first_lines(self.lines([]), _HEAD_LINES, _HEAD_CHARACTERS)


@dataclass
class Listing:
    """One gene's `values` from its first position on, with NaN for those that are missing."""

    values: list[float]
    line: int | None = None
    per_base: bool | None = None
    """Whether a value is that of a nucleotide, if the layout tells."""
    sequence: str = ""
    """The bases, if the file has them."""
    codons: dict[int, str] = field(default_factory=dict)
    """The codons that the file names, by the index of their value."""
    open_end: str = ""
    """Why the gene may go on after its last value, with no reads. Only a sequence can tell."""
    may_go_on: bool = False
    """Whether its file has neither zeros nor gaps, and so may be whole or not."""
    padded: bool = False
    """Whether missing values at the end may only fill up a row."""
    flanked: bool = False
    """Whether values after the end of the sequence are those of the 3′ UTR."""
    doubt: str = ""
    """Why the values may not be those of one gene's sites at all."""


class NeedsLengthsError(InputError):
    """The file is in a layout that we know, but only sequences can tell where its genes end."""


def checked_flanks(flanks: Iterable[int] | None) -> Flanks:
    given = (0, 0) if flanks is None else flanks
    pair = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if len(pair) != 2:
        example = worded("(30, 30)", "30,30")
        raise InputError(f"{option('flanks')} takes a number for each end, such as {example}")
    return whole_number(pair[0], "a flank", 0), whole_number(pair[1], "a flank", 0)


def flanks_advice() -> str:
    return f"{option('flanks')} cuts off any positions around the coding sequence"


def unknown_layout(error: InputError) -> InputError:
    """An error about a file that may be in none of our layouts, with the list of those."""
    if error.advice:
        return InputError(error.cause, advice=f"{error.advice} ({_LAYOUTS})")
    return InputError(f"{error.cause} ({_LAYOUTS})")


def only_sample(table: CellTable, samples: list[int]) -> int:
    """The column of counts, in a layout that leaves no doubt about the others."""
    if len(samples) > 1:
        cause = f"the columns {table.labels(samples)} could each hold the counts"
        raise table.error(None, cause, f"choose one with {option('column')}", table.first_rows())
    return samples[0]


def one_record_each(
    layout: str,
    source: InputFile,
    records: Callable[[], Iterable[tuple[int, GeneNames, T]]],
    read: Callable[[int, T], Listing],
) -> FileGenes[Listing]:
    """A layout in which a gene is one record, after its line and names. No name may come twice."""
    known = all_told_apart([names or (f"line {line}",) for line, names, _ in records()])
    times = Counter(own[0] for own in known)

    def checked(name: str, line: int, names: GeneNames, record: T) -> Listing:
        if not names:
            raise fault(source.name, line, NAMELESS)
        if times[name] > 1:
            raise fault(source.name, line, f"the file has {times[name]} genes named {quoted(name)}")
        return read(line, record)

    def entries() -> Iterator[GeneEntry[Listing]]:
        for own, record in zip_longest(known, records()):
            if own is None or record is None or not set(record[1]) <= set(own):
                raise fault(source.name, None, CHANGED)
            yield GeneEntry(own, partial(checked, own[0], *record))

    return FileGenes(source, known, entries, layout)


def split_list(text: str) -> list[str]:
    """The items of a list, which may stand in brackets.

    Commas part them only if nothing else does, and are decimal marks otherwise.

    >>> split_list("[3, 0, 12]"), split_list("c(3,0,12)"), split_list("1,5; 0;")
    (['3', '0', '12'], ['3', '0', '12'], ['1,5', '0'])
    """
    text = text.strip().strip("\"'")
    if bracketed := re.fullmatch(r"\[(.*)]|c?\((.*)\)|\{(.*)}", text):
        text = "".join(bracketed.groups("")).strip()
    mark = next((mark for mark in ";|" if mark in text), ",")
    spaced = " " in text or "\t" in text
    if mark == "," and spaced and re.search(r"[^\s,]\s+[^\s,]", text):
        return text.split()
    items = text.removesuffix(mark).split(mark)
    if spaced or "'" in text or '"' in text:
        return [item.strip(" \t\"'") for item in items]
    return items


def is_too_long(text: str) -> bool:
    """Whether a line has more items than any gene has bases. It is not split to find out."""
    return len(text) > MAX_BASES and max(map(text.count, "\t ,;|")) > MAX_BASES + 100
