"""The sequences in a file: FASTA, plain, GenBank or EMBL."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from ...model.tasep import MAX_SITES
from ...support.errors import InputError
from .annotated import CDS_RANGE, LONG_SEQUENCE, Annotation, feature_cds, transcript_cds
from .flatfile import ENTRY, Locus, entries
from .source import Numbered, Source, fault, stem

_NAMED_BY = ("gene", "locus_tag", "protein_id")
_LONGEST_HEADER = 50
"""In lines: that of a GenBank release, which stands before the first entry."""


class Record(NamedTuple):
    """One sequence, as its numbered lines. It goes by any of its `names`, and shows the first."""

    names: tuple[str, ...]
    file: str
    line: int
    lines: list[Numbered]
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
        for entry in entries(chain(start, lines)):
            yield from _features(source.name, entry)
        return
    for header, record in fasta_records(source, chain(start, lines), 4 * MAX_SITES):
        if not record.flaw and (span := CDS_RANGE.search(header)):
            record = _cut(record, transcript_cds, span, "".join(record.bases_by_line()))
        yield record


def fasta_records(
    source: Source, lines: Iterable[Numbered], longest: int
) -> Iterator[tuple[str, Record]]:
    """Each record after its header, if it has one. Only those up to the `longest` size are held."""
    record, size, header = None, 0, ""
    for n, line in lines:
        text = line.strip()
        if text[0] == ">":
            if record:
                yield header, record
            record, size, header = Record(_names(text[1:], n), source.name, n, []), 0, text
        elif text[0] not in ";#":
            record = record or Record((stem(source),), source.name, n, [])
            size += len(text) - text.count(" ")
            if size <= longest:
                record.lines.append((n, text))
            elif not record.flaw:
                record = record._replace(lines=[], flaw=LONG_SEQUENCE)
                if not header:
                    break
    assert record is not None
    yield header, record


def _features(file: str, entry: Locus) -> Iterator[Record]:
    """A record for each CDS of an entry, or one that says why it has none."""
    if not entry.coding:
        flaw = entry.flaw or "the entry has no CDS feature"
        yield Record((entry.names[0],), file, entry.line, [(entry.line, "")], flaw)
    for i, coding in enumerate(entry.coding, 1):
        given = [name for key in _NAMED_BY for name in coding.qualifiers.get(key, ())]
        given += entry.names if len(entry.coding) == 1 else [f"{entry.names[0]}_{i}"]
        names = tuple(dict.fromkeys(filter(str.strip, given)))
        yield _cut(
            Record(names, file, coding.line, [(coding.line, "")]), feature_cds, coding, entry
        )


def _cut(record: Record, cds: Callable[..., tuple[str, Annotation]], *arguments: Any) -> Record:
    """The record with the bases that `cds` finds, or with the flaw for which it finds none."""
    try:
        bases, annotation = cds(*arguments)
    except InputError as error:
        return record._replace(flaw=str(error))
    return record._replace(lines=[(record.line, bases)], annotation=annotation)


def _names(header: str, line: int) -> tuple[str, ...]:
    """The names in a FASTA header: its first word, and those that NCBI and Ensembl add."""
    tags = re.findall(r"\[(?:gene|locus_tag|protein_id)=([^]]+)]|\bgene(?:_symbol)?:(\S+)", header)
    return (header.split() or [f"line {line}"])[0], *map("".join, tags)
