"""The sequences in a file: FASTA, plain, GenBank or EMBL."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from ...model.tasep import MAX_SITES
from ...support.errors import InputError
from .annotated import CDS_RANGE, LONG_SEQUENCE, Annotation, coding_features, transcript_cds
from .flatfile import ENTRY
from .source import Source, fault

_LONGEST_HEADER = 50
"""In lines: that of a GenBank release, which stands before the first entry."""


class Record(NamedTuple):
    """One sequence, as its numbered lines. It goes by any of its `names`, and shows the first."""

    names: tuple[str, ...]
    file: str
    line: int
    lines: list[tuple[int, str]]
    flaw: str = ""
    """Why it cannot be used, if its file tells."""
    annotation: Annotation = Annotation()

    def bases_by_line(self) -> list[str]:
        """Each line without the number that GenBank gives it, and without spaces between codons."""
        return [re.sub(r"^[0-9]+\s|\s", "", text) for _, text in self.lines]

    def error(self, line: int, cause: str) -> InputError:
        return fault(self.file, line, cause)


def records(source: Source) -> Iterator[Record]:
    """The records one at a time. A plain sequence is named after its file."""
    lines = source.lines()
    first = next((line for line in lines if line[1].lstrip()[0] not in ";#"), None)
    if first is None:
        raise fault(source.name, None, "it holds no sequence")
    start = [first]
    # A file that begins neither with a name nor with bases may begin with the header of a release.
    if not re.fullmatch(r">.*|[ACGTUN\s0-9]+", first[1].lstrip()[:200], re.I):
        start += islice(lines, _LONGEST_HEADER)
    if any(ENTRY.match(text) for _, text in start):
        for line, names, bases, flaw, annotation in coding_features(chain(start, lines)):
            yield Record(names, source.name, line, [(line, bases)], flaw, annotation)
    else:
        yield from _fasta(source, chain(start, lines))


def _fasta(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
    record, size, header = None, 0, ""
    for n, line in lines:
        text = line.strip()
        if text[0] == ">":
            if record:
                yield _coding_part(record, header)
            record, size, header = Record(header_names(text[1:], n), source.name, n, []), 0, text
        elif text[0] not in ";#":
            record = record or Record((source.stem,), source.name, n, [])
            size += len(text) - text.count(" ")
            if size <= 4 * MAX_SITES:
                record.lines.append((n, text))
            elif not record.flaw:
                record = record._replace(lines=[], flaw=LONG_SEQUENCE)
                if not header:
                    break
    assert record is not None
    yield _coding_part(record, header)


def _coding_part(record: Record, header: str) -> Record:
    """The record without its UTRs, if its header tells where they are."""
    if record.flaw or not (span := CDS_RANGE.search(header)):
        return record
    try:
        bases, annotation = transcript_cds(span, "".join(record.bases_by_line()))
    except InputError as error:
        return record._replace(flaw=str(error))
    return record._replace(lines=[(record.line, bases)], annotation=annotation)


def header_names(header: str, line: int) -> tuple[str, ...]:
    """The names in a FASTA header: its first word, and those that NCBI and Ensembl add."""
    tags = re.findall(r"\[(?:gene|locus_tag|protein_id)=([^]]+)]|\bgene(?:_symbol)?:(\S+)", header)
    return (header.split() or [f"line {line}"])[0], *map("".join, tags)
