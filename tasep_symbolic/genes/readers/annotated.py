"""The coding sequences that a file marks: in GenBank and EMBL entries, and in GENCODE's headers."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from ...model.tasep import MAX_SITES
from ...support.errors import InputError, quoted
from .cells import as_dna
from .codons import STANDARD_CODE, GeneticCode
from .flatfile import Cds, Locus

LONG_SEQUENCE = f"the sequence is longer than the limit of {MAX_SITES:,} codons"
CDS_RANGE = re.compile(r"\|CDS:([0-9]{1,15})-([0-9]{1,15})(?![^|\s])")
"""The first and the last base of the CDS, from 1, in the FASTA header of a GENCODE transcript."""
_SPAN = r"[<>]?[0-9]{1,15}(?:\.\.[<>]?[0-9]{1,15})?"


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

    def whole_codons(self, bases: str) -> str:
        """The bases, with an unfinished last codon completed or dropped if that is explained."""
        if self.completed:
            return bases + "A" * (-len(bases) % 3)
        return bases[: len(bases) // 3 * 3] if self.lacks_end else bases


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


def feature_cds(coding: Cds, entry: Locus) -> tuple[str, Annotation]:
    """The CDS of a feature, joined and complemented as its location says."""
    from Bio.SeqFeature import AfterPosition, BeforePosition

    qualifiers = coding.qualifiers
    if "pseudo" in qualifiers or "pseudogene" in qualifiers:
        raise InputError("the CDS is that of a pseudogene")
    if flaw := entry.flaw or coding.flaw:
        raise InputError(flaw)
    location = _location(coding.location, entry)
    parts = location.parts
    if any(part.end > len(entry.bases) for part in parts):
        raise InputError("the CDS runs past the end of the sequence")
    if sum(map(len, parts)) > 4 * MAX_SITES:
        raise InputError(LONG_SEQUENCE)
    frame = qualifiers.get("codon_start", ["1"])[0]
    if frame not in ("1", "2", "3"):
        raise InputError(f"the codon_start of the CDS is {quoted(frame)}, and not 1, 2 or 3")
    open_ends: list[bool] = []
    for part in parts:
        ends = [isinstance(end, AfterPosition | BeforePosition) for end in (part.start, part.end)]
        open_ends += reversed(ends) if part.strand == -1 else ends
    if any(open_ends[1:-1]):
        raise InputError("the CDS is partial in its middle, so its codons have no known sites")
    code = _genetic_code(qualifiers.get("transl_table", ["1"])[0])
    skipped, exceptions = int(frame) - 1, qualifiers.get("transl_except", [])
    bases = location.extract(entry.bases)[skipped:]
    recoded = _recoded(bases, islice(location, skipped, None), exceptions, code, entry)
    return bases, Annotation(
        code._replace(sense=code.sense + recoded),
        exists=True,
        lacks_start=open_ends[0] or frame != "1",
        lacks_end=open_ends[-1],
        completed=any("aa:TERM" in text for text in exceptions),
        recoded=recoded,
    )


def _recoded(
    bases: str, places: Iterable[int], exceptions: list[str], code: GeneticCode, entry: Locus
) -> tuple[str, ...]:
    """The stop codons that /transl_except declares to be amino acids each time they are inside.

    `places` has the index in the entry of each of the `bases`.
    """
    declared = set()
    for text in exceptions:
        if match := re.fullmatch(r"\(pos:(.+),aa:(?!TERM)\w+\)", text.replace(" ", "")):
            with suppress(InputError):
                declared.add(next(iter(_location(match[1], entry))))
    if not declared:
        return ()
    inner = zip(re.findall("...", as_dna(bases[:-1])), islice(places, 0, None, 3), strict=False)
    stops = [(codon, place) for codon, place in inner if codon in code.ending]
    undeclared = {codon for codon, place in stops if place not in declared}
    return tuple(sorted({codon for codon, _ in stops} - undeclared))


def _location(text: str, entry: Locus) -> Any:
    """Biopython's location. It is given only the plain forms, of which it does not warn."""
    from Bio.SeqFeature import Location

    if "order(" in text:
        raise InputError("the location of the CDS is an order(...), whose parts need not be joined")
    if ":" in text or not entry.bases:
        raise InputError("the bases of the CDS are not in this entry")
    text = text.replace(",)", ")")
    wrap = re.fullmatch(r"(complement\()?(<?([0-9]{1,15}))\.\.(>?([0-9]{1,15}))(?(1)\))", text)
    if wrap and entry.circular and int(wrap[3]) > int(wrap[5]):
        text = f"join({wrap[2]}..{len(entry.bases)},1..{wrap[4]})"
        text = f"complement({text})" if wrap[1] else text
    unreadable = InputError(f"the location of the CDS cannot be read ({quoted(text)})")
    if not re.fullmatch(rf"(?:complement\(|join\(|{_SPAN}|[,)])++", text):
        raise unreadable
    try:
        location = Location.fromstring(text)
    except (ValueError, AssertionError):
        raise unreadable from None
    # Biopython passes over what it does not understand between the parts.
    spans = re.findall(_SPAN, text)
    if len(location.parts) != len(spans) or text.count("(") != text.count(")"):
        raise unreadable
    if any(part.start < 0 or not len(part) for part in location.parts):
        raise unreadable
    return location


@cache
def _genetic_code(number: str) -> GeneticCode:
    """The start and stop codons of one of NCBI's translation tables."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    if number.lstrip("0") == "1":
        return STANDARD_CODE
    tables = {str(key): table for key, table in unambiguous_dna_by_id.items()}
    if (table := tables.get(number.lstrip("0"))) is None:
        raise InputError(f"the transl_table {quoted(number)} is not a known genetic code")
    sense = tuple(codon for codon in table.stop_codons if codon in table.forward_table)
    return GeneticCode(tuple(table.start_codons), tuple(table.stop_codons), sense)
