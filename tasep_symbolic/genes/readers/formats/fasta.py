"""The records of a FASTA file or a plain sequence. GenBank's entries become such records too."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ....model.tasep import MAX_SITES
from ....support.errors import InputError
from ...genetic_code import STANDARD_CODE, GeneticCode
from .cells import as_dna
from .files import InputFile, NumberedLine, fault, stem

LONG_SEQUENCE = f"the sequence is longer than the limit of {MAX_SITES:,} codons"
EDITED = "its /translation is not that of its bases, as after RNA editing, but the bases are read"
CDS_RANGE = re.compile(r"\|CDS:([0-9]{1,15})-([0-9]{1,15})(?![^|\s])")
"""The first and the last base of the CDS, from 1, in the FASTA header of a GENCODE transcript."""


class Annotation(NamedTuple):
    """What a file says of a coding sequence, beyond its bases."""

    code: GeneticCode = STANDARD_CODE
    exists: bool = False
    """Whether the file marks the CDS at all."""
    lacks_start: bool = False
    lacks_end: bool = False
    completed: bool = False
    """Whether the A's of the poly(A) tail complete its stop codon, as in mitochondria."""
    recoded: tuple[str, ...] = ()
    """The stop codons that it declares to be amino acids, wherever they stand inside the gene."""
    follows_utr: bool = False
    """Whether it was cut from a transcript, whose own positions start earlier."""
    edited: bool = False
    """Whether the protein that the file states is not that of the bases."""

    def whole_codons(self, bases: str) -> str:
        """The bases, with an unfinished last codon completed or dropped if that is explained."""
        if self.completed:
            return bases + "A" * (-len(bases) % 3)
        return bases[: len(bases) // 3 * 3] if self.lacks_end else bases


class SequenceRecord(NamedTuple):
    """One sequence, as its numbered lines. It goes by any of its `names`, and shows the first."""

    names: tuple[str, ...]
    file: str
    line: int
    lines: list[NumberedLine]
    flaw: str = ""
    """Why it cannot be used, if its file tells."""
    annotation: Annotation = Annotation()

    def bases_by_line(self) -> list[str]:
        """Each line without the number that GenBank gives it, and without spaces between codons."""
        return [re.sub(r"^[0-9]+\s|\s", "", text) for _, text in self.lines]

    def error(self, line: int, cause: str, advice: str = "") -> InputError:
        return fault(self.file, line, cause, advice)


def fasta_records(
    source: InputFile, lines: Iterable[NumberedLine], longest: int
) -> Iterator[tuple[str, SequenceRecord]]:
    """Each record after its header, if it has one. Only those up to the `longest` size are held."""
    record, size, header = None, 0, ""
    for n, line in lines:
        text = line.strip()
        if text[0] == ">":
            if record:
                yield header, record
            record, size, header = SequenceRecord(_names(text[1:], n), source.name, n, []), 0, text
        elif text[0] not in ";#":
            record = record or SequenceRecord((stem(source),), source.name, n, [])
            size += len(text) - text.count(" ")
            if size <= longest:
                record.lines.append((n, text))
            elif not record.flaw:
                record = record._replace(lines=[], flaw=LONG_SEQUENCE)
                if not header:
                    break
    assert record is not None
    yield header, record


def cut_to_cds(
    record: SequenceRecord, cds: Callable[..., tuple[str, Annotation]], *arguments: object
) -> SequenceRecord:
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


def transcript_cds(span: re.Match[str], bases: str) -> tuple[str, Annotation]:
    """The CDS of a transcript whose header has this match of `CDS_RANGE`."""
    first, last = int(span[1]), int(span[2])
    if len(bases) == last - first + 1:
        # A tool that cuts out the CDS often keeps the header.
        return bases, Annotation()
    if not 1 <= first <= last <= len(bases):
        raise InputError(f"the range CDS:{first}-{last} does not fit its {len(bases):,} bases")
    stated = re.search(r"\|([0-9]{1,15})\|(?:UTR5|CDS):", span.string)
    if stated and int(stated[1]) != len(bases):
        raise InputError(f"it has {len(bases):,} bases, but its header says {stated[1]}")
    cds = as_dna(bases[first - 1 : last])
    stops = not len(cds) % 3 and cds.endswith(STANDARD_CODE.stops)
    # Without a 5′ UTR or an ATG the start may be missing too, and then the frame is not known.
    in_frame = first > 1 or cds.startswith("ATG")
    lacks_end = in_frame and last == len(bases) and not stops
    return cds, Annotation(exists=True, lacks_end=lacks_end, follows_utr=first > 1)
