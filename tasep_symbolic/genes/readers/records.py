"""The sequences in a file: FASTA, plain, GenBank or EMBL."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from ...model.tasep import MAX_SITES
from ...support.errors import InputError
from .annotated import coding_features
from .source import Source, fault

_ANNOTATED = {"genbank": r"LOCUS\s", "embl": r"ID   \S"}


class Record(NamedTuple):
    """One sequence, as its numbered lines. It goes by any of its `names`, and shows the first."""

    names: tuple[str, ...]
    file: str
    line: int
    lines: list[tuple[int, str]]
    flaw: str = ""
    """Why it cannot be used, if its file tells."""
    note: str = ""

    def error(self, line: int, cause: str) -> InputError:
        return fault(self.file, line, cause)


def records(source: Source) -> Iterator[Record]:
    """The records one at a time. A plain sequence is named after its file."""
    lines = source.lines()
    first = next((line for line in lines if line[1].lstrip()[0] not in ";#"), None)
    if first is None:
        raise fault(source.name, None, "it holds no sequence")
    for format, start in _ANNOTATED.items():
        if re.match(start, first[1]):
            for line, names, bases, flaw, note in coding_features(chain([first], lines), format):
                yield Record(names, source.name, line, [(line, bases)], flaw, note)
            return
    yield from _fasta(source, chain([first], lines))


def _fasta(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
    record, size, headed = None, 0, False
    for n, line in lines:
        text = line.strip()
        if text[0] == ">":
            if record:
                yield record
            record, size, headed = Record(_names(text[1:], n), source.name, n, []), 0, True
        elif text[0] not in ";#":
            record = record or Record((source.stem,), source.name, n, [])
            size += len(text) - text.count(" ")
            if size <= 4 * MAX_SITES:
                record.lines.append((n, text))
            elif not record.flaw:
                flaw = f"the sequence is longer than the limit of {MAX_SITES:,} codons"
                record = record._replace(lines=[], flaw=flaw)
                if not headed:
                    break
    assert record is not None
    yield record


def _names(header: str, line: int) -> tuple[str, ...]:
    """The first word, and the gene's names where NCBI and Ensembl put them."""
    tags = re.findall(r"\[(?:gene|locus_tag|protein_id)=([^]]+)]|\bgene(?:_symbol)?:(\S+)", header)
    return (header.split() or [f"line {line}"])[0], *map("".join, tags)
