"""The coding sequences of a file or a mapping, and how a gene finds its own by name."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from ...model.tasep import MAX_SITES
from ...support.errors import InputError, quoted
from ..genetic_code import STANDARD_CODE, GeneticCode
from .formats.cells import as_dna
from .formats.fasta import CDS_RANGE, SequenceRecord, cut_to_cds, fasta_records, transcript_cds
from .formats.files import FileName, InputFile, fault
from .formats.genbank import ENTRY, entry_records, genbank_entries
from .tables.genes import Aliases, GeneNames

SequencesLike = FileName | Mapping[str, object]
"""A file of sequences, or each gene's bases by its name."""

_LONGEST_HEADER = 50
"""In lines: that of a GenBank release, which stands before the first entry."""


def records(source: InputFile) -> Iterator[SequenceRecord]:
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
        for entry in genbank_entries(chain(start, lines)):
            yield from entry_records(source.name, entry)
        return
    for header, record in fasta_records(source, chain(start, lines), 4 * MAX_SITES):
        if not record.flaw and (span := CDS_RANGE.search(header)):
            record = cut_to_cds(record, transcript_cds, span, "".join(record.bases_by_line()))
        yield record


class CodingSequence(NamedTuple):
    """The `bases` of a coding sequence, with its genetic `code`, as in `Annotation`."""

    bases: str
    code: GeneticCode = STANDARD_CODE
    follows_utr: bool = False
    edited: bool = False


class Sequences:
    """The sequences of a file or a mapping, each under all its names.

    Each is kept as a `CodingSequence`, or as the error to report if a gene turns out to need it.
    """

    def __init__(self, given: SequencesLike) -> None:
        self._by_name: dict[str, set[CodingSequence | InputError]] = {}
        self._by_alias: dict[str, set[CodingSequence | InputError]] = {}
        if hasattr(given, "items"):
            self.origin = "the mapping of sequences"
            for name, sequence in given.items():
                self._add((str(name),), _bases_of(sequence))
            return
        source = InputFile.of(given)
        self.origin = source.name
        for record in records(source):
            annotation = record.annotation
            bases = as_dna(annotation.whole_codons("".join(record.bases_by_line())))
            flaw = record.flaw and record.error(record.line, record.flaw)
            facts = annotation.code, annotation.follows_utr, annotation.edited
            self._add(record.names, flaw or CodingSequence(bases, *facts))

    def _add(self, names: GeneNames, coding: CodingSequence | InputError) -> None:
        self._by_name.setdefault(names[0], set()).add(coding)
        # GENCODE joins a transcript's names with bars.
        for alias in (*names[1:], *names[0].split("|")):
            self._by_alias.setdefault(alias, set()).add(coding)

    def __contains__(self, name: str) -> bool:
        return name in self._by_name or name in self._by_alias

    @property
    def only(self) -> GeneNames:
        """The name of the sequence, if there is just one."""
        return tuple(self._by_name) if len(self._by_name) == 1 else ()

    @property
    def digest(self) -> str:
        """The same for the same sequences, wherever their file lies."""
        digest = hashlib.sha256()
        for name, sequences in self._by_name.items():
            bases = sorted(s.bases for s in sequences if isinstance(s, CodingSequence))
            digest.update(ascii((name, bases)).encode())
        return digest.hexdigest()

    def of(self, names: GeneNames) -> CodingSequence:
        """The sequence of a gene, under the first of its names that is no other gene's too."""
        census = names.census if isinstance(names, Aliases) else {}
        shared = None
        for index in self._by_name, self._by_alias:
            for name in filter(index.__contains__, names):
                coding, *others = index[name]
                if others or census.get(name, 1) > 1:
                    shared = shared or name
                elif isinstance(coding, InputError):
                    raise InputError(coding.cause, advice=coding.advice)
                else:
                    return coding
        if shared:
            raise InputError(
                f"{self.origin} has the gene only as {quoted(shared)}, which names several"
            )
        raise InputError(f"the gene {quoted(names[0])} is missing from {self.origin}")


def _bases_of(sequence: object) -> CodingSequence | InputError:
    """The bases in a string, a list of codons, or Biopython's Seq or SeqRecord."""
    sequence = getattr(sequence, "seq", sequence)
    if isinstance(sequence, bytes) or not isinstance(sequence, Iterable):
        return InputError(f"a sequence must be a string of bases, not {type(sequence).__name__}")
    text = sequence if isinstance(sequence, str) else "".join(map(str, sequence))
    return CodingSequence(as_dna("".join(text.split())))
