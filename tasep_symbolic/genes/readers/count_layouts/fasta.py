"""FASTA with counts after each sequence, as RiboMIMO and Riboexp take it::

    >gA
    ATG GCT AAA TAA
    37 83 47 0

There is a count for each codon, or for each base. The sequence may be left out.
"""

import re
from collections.abc import Iterator

from ....support.errors import option, quoted
from ..formats.cells import is_missing
from ..formats.fasta import SequenceRecord, fasta_records
from ..formats.files import fault
from ..tables.genes import FileGenes, GeneNames
from ..tables.values import counts_of
from .listing import (
    MAX_BASES,
    TOO_LONG,
    CountsRequest,
    Listing,
    is_too_long,
    one_record_each,
    split_list,
    unknown_layout,
)

_LONGEST_RECORD = 10 * MAX_BASES
"""In characters."""
_BASES = re.compile(r"[A-Za-z][A-Za-z\s,;]*")


def fasta_layout(request: CountsRequest) -> FileGenes[Listing] | None:
    """The file as FASTA with counts, if it begins as FASTA does."""
    source = request.source
    first = next((text for _, text in request.head if not text.lstrip().startswith(";")), "")
    if not first.lstrip().startswith(">") or not source.is_text():
        return None

    def records() -> Iterator[tuple[int, GeneNames, SequenceRecord]]:
        found = fasta_records(source, source.lines(), _LONGEST_RECORD)
        return ((record.line, record.names, record) for header, record in found if header)

    if not any(_has_counts(record) for _, _, record in records()):
        advice = f"sequences go to {option('sequences')}"
        raise unknown_layout(fault(source.name, None, "it is FASTA with no counts", advice))
    if request.choice.values is not None or request.choice.where:
        raise fault(source.name, None, "FASTA with counts has no columns to choose from")
    return one_record_each("fasta", source, records, _listing)


def _has_counts(record: SequenceRecord) -> bool:
    """A record that is too long to be held may have some."""
    return bool(record.flaw) or any(_is_counts(text) for _, text in record.lines)


def _is_counts(text: str) -> bool:
    if re.match(r"""["']?(?:[\[{]|c?\()?\s*[-+.0-9]""", text):
        return not re.fullmatch(r"[0-9]+\s[ACGTUacgtu\s]+", text)
    return text[:2].upper() == "NA" and is_missing(re.split(r"[\s,;|]", text, maxsplit=1)[0])


def _listing(start: int, record: SequenceRecord) -> Listing:
    file = record.file
    if record.flaw:
        raise fault(file, start, TOO_LONG)
    bases, counts = list[str](), list[list[float]]()
    for line, text in record.lines:
        if is_too_long(text):
            raise fault(file, line, TOO_LONG)
        if _is_counts(text):
            counts.append(counts_of(file, split_list(text), line))
        elif not counts and _BASES.fullmatch(text):
            bases.append(re.sub(r"[\s,;]+", "", text))
        else:
            expected = "counts" if counts else "a sequence or counts"
            raise fault(file, line, f"{quoted(text)} stands where {expected} should be")
    if not counts:
        raise fault(file, start, "the sequence has no line of counts after it")
    sequence, values = "".join(bases), [value for line in counts for value in line]
    # Three samples by codon have as many values as one by base.
    if len(counts) > 1 and (not sequence or len(counts[0]) in (len(sequence) / 3, len(sequence))):
        cause = f"the gene has {len(counts)} lines of counts"
        raise fault(file, start, cause, "keep those of one sample, on one line")
    return Listing(values, start, sequence=sequence)
