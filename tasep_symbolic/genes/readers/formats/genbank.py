"""The coding sequences of a GenBank or EMBL file.

Biopython parses the features, an entry at a time. It needs exact columns, only warns of a lost line
of bases, and passes over an entry whose first line is damaged. So the entries are parted and their
bases counted here, and it gets their CDS features, indented as it expects.
"""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import dropwhile, islice
from typing import Any

from ....model.tasep import MAX_SITES
from ....support.errors import InputError, missing_extra, quoted
from ...genetic_code import STANDARD_CODE, GeneticCode
from .cells import as_dna
from .fasta import LONG_SEQUENCE, Annotation, SequenceRecord, cut_to_cds
from .files import NumberedLine

ENTRY = re.compile(r"LOCUS\s|ID   \S")
"""The start of an entry's first line."""
_ACCESSION = re.compile(r"(?:ACCESSION|VERSION|AC|SV) +([^\s;]+)")
_EMBL_TABLE = re.compile(r"\s*+FT\s++\S")
_KEY = re.compile(
    r" {1,15}+[^\s/]|CDS\s|CONTIG|BASE COUNT|[A-Z]{3,}+  |(?:\w++| ++\w++ ) ++\S*[0-9]\.\."
)
"""The start of a feature, by its indentation or its location, or of a section such as CONTIG."""
_STEERING = re.compile(r"/(?:codon_start|transl_table)=[0-9]+$|/(?:gene|locus_tag)=\"[^\"]")
_BASES = ("ORIGIN", "SQ ")
_CUT_SHORT = "the entry is cut short before its //"
_END = '/end="CDS"'
_NOT_BASES = str.maketrans("", "", "0123456789 \t")

_NAMED_BY = ("gene", "locus_tag", "protein_id")
_SPAN = r"[<>]?[0-9]{1,15}(?:\.\.[<>]?[0-9]{1,15})?"


@dataclass
class CdsFeature:
    """A CDS feature as it is written, with the number of its first line."""

    line: int
    location: str
    qualifiers: dict[str, list[str]] = field(default_factory=dict)
    flaw: str = ""


@dataclass
class GenBankEntry:
    """One entry. It goes by its `names`, and `flaw` says why it cannot be used, if it cannot."""

    line: int
    names: list[str]
    circular: bool = False
    coding: list[CdsFeature] = field(default_factory=list)
    bases: str = ""
    flaw: str = ""


def genbank_entries(lines: Iterable[NumberedLine]) -> Iterator[GenBankEntry]:
    """The entries of a file. A bad one spoils no other, and none is passed over."""
    block: list[NumberedLine] = []
    for line in lines:
        if line[1][0] == " ":
            block.append(line)
        elif ENTRY.match(line[1]):
            # Other text before an entry is the header of a release.
            if any(ENTRY.match(text) or text.startswith(_BASES) for _, text in block):
                yield _spoiled(block, _CUT_SHORT)
            block = [line]
        elif line[1].rstrip() != "//":
            block.append(line)
        elif block:
            whole = ENTRY.match(block[0][1])
            yield _entry(block) if whole else _spoiled(block, "the entry has no LOCUS or ID line")
            block = []
    if block:
        yield _spoiled(block, _CUT_SHORT)


def _name(line: int, text: str) -> str:
    words = text.split()
    return words[1].rstrip(";") if len(words) > 1 else f"line {line}"


def _spoiled(block: list[NumberedLine], flaw: str) -> GenBankEntry:
    return GenBankEntry(block[0][0], [_name(*block[0])], flaw=flaw)


def _entry(block: list[NumberedLine]) -> GenBankEntry:
    line, title = block[0]
    entry = GenBankEntry(line, [_name(line, title)], bool(re.search(r"\bcircular\b", title)))
    end = next((i for i, (_, text) in enumerate(block) if text.startswith(_BASES)), len(block))
    if version := re.search(r"; SV ([0-9]+);", title):
        entry.names.append(f"{entry.names[0]}.{version[1]}")
    entry.names += [match[1] for _, text in block[:end] if (match := _ACCESSION.match(text))]
    entry.coding = _parsed(_coding_lines(block[:end]))
    entry.bases = "".join(text for _, text in block[end + 1 :]).translate(_NOT_BASES).upper()
    _check_length(entry, title)
    return entry


def _check_length(entry: GenBankEntry, title: str) -> None:
    """Hold the bases to the length on the first line, into which a long name may run."""
    stated = re.search(r"([^\s;]*[0-9]) (bp|aa)\b", title[:1000], re.I)
    length = str(len(entry.bases))
    if stated and stated[2].lower() == "aa":
        entry.flaw = "the entry holds a protein, and not bases"
    elif stated and entry.bases and stated[1].lstrip("0") != length:
        if stated[1] == entry.names[0] and stated[1].endswith(length):
            entry.names.insert(0, stated[1].removesuffix(length))
        elif stated[1].isdecimal() or not stated[1].replace(",", "").endswith(length):
            entry.flaw = f"the entry has {int(length):,} bases, but its first line says {stated[1]}"


def _coding_lines(lines: list[NumberedLine]) -> list[tuple[int, list[str]]]:
    """Each CDS feature: the number of its first line, and its lines without key or indentation."""
    features: list[tuple[int, list[str]]] = []
    texts: list[str] = []
    if lines[0][1].startswith("ID"):
        table = [(n, text.replace("FT", "  ", 1)) for n, text in lines if _EMBL_TABLE.match(text)]
    else:
        table = list(dropwhile(lambda line: not line[1].startswith("FEATURES"), lines))
    for n, text in table:
        if _KEY.match(text.expandtabs()):
            key, *texts = text.strip().split(None, 1)
            if key == "CDS":
                features.append((n, texts))
        else:
            texts.append(text.strip())
    return features


def _parsed(features: list[tuple[int, list[str]]]) -> list[CdsFeature]:
    """The CDS features as Biopython reads them. One that it cannot read spoils no other."""
    try:
        from Bio import GenBank
    except ImportError:
        raise missing_extra("reading GenBank or EMBL", "biopython", "genbank") from None

    # A quote that is never closed swallows the qualifier that is added here.
    indent = "\n" + " " * 21
    table = "".join(f"     CDS{'':13}{indent.join([*texts, _END])}\n" for _, texts in features)
    try:
        record = GenBank.read(io.StringIO(f"LOCUS       entry\nFEATURES\n{table}ORIGIN\n//\n"))
        pairs = list(zip(features, record.features, strict=True))
    except (ValueError, AssertionError, IndexError):
        if len(features) > 1:
            return [coding for feature in features for coding in _parsed([feature])]
        flaw = "the location of the CDS cannot be read, or one of its qualifiers"
        return [CdsFeature(line, "", flaw=flaw) for line, _ in features]
    return [_coding(line, texts, feature) for (line, texts), feature in pairs]


def _coding(line: int, texts: list[str], feature: Any) -> CdsFeature:
    coding = CdsFeature(line, feature.location)
    for qualifier in feature.qualifiers:
        value = qualifier.value.strip().strip('"').replace('""', '"')
        coding.qualifiers.setdefault(qualifier.key.strip("/="), []).append(value)
    found = [qualifier.key + qualifier.value for qualifier in feature.qualifiers]
    hidden = len([*filter(_STEERING.match, texts)]) > len([*filter(_STEERING.match, found)])
    if hidden or _END not in found:
        coding.flaw = "a qualifier of the CDS lacks its closing quote"
    return coding


def entry_records(file: str, entry: GenBankEntry) -> Iterator[SequenceRecord]:
    """A record for each CDS of an entry, or one that says why it has none."""
    if not entry.coding:
        flaw = entry.flaw or "the entry has no CDS feature"
        yield SequenceRecord((entry.names[0],), file, entry.line, [(entry.line, "")], flaw)
    for i, coding in enumerate(entry.coding, 1):
        given = [name for key in _NAMED_BY for name in coding.qualifiers.get(key, ())]
        given += entry.names if len(entry.coding) == 1 else [f"{entry.names[0]}_{i}"]
        names = tuple(dict.fromkeys(filter(str.strip, given)))
        yield cut_to_cds(
            SequenceRecord(names, file, coding.line, [(coding.line, "")]),
            _feature_cds,
            coding,
            entry,
        )


def _feature_cds(coding: CdsFeature, entry: GenBankEntry) -> tuple[str, Annotation]:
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
    code, amino_acids = _genetic_code(qualifiers.get("transl_table", ["1"])[0])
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
        edited=_differs("".join(qualifiers.get("translation", ())), bases, code, amino_acids),
    )


def _differs(protein: str, bases: str, code: GeneticCode, amino_acids: dict[str, str]) -> bool:
    """Whether the bases give another protein. The start, stops and unknown codons may give any."""
    stated, codons = "".join(protein.split()).upper().rstrip("*"), re.findall("...", as_dna(bases))
    length = len(codons) - any(codon in code.stops for codon in codons[-1:])
    pairs = zip(stated[1:], codons[1:], strict=False)
    wrong = any(letter not in ("X", amino_acids.get(codon, letter)) for letter, codon in pairs)
    return bool(stated) and (wrong or not length <= len(stated) <= length + bool(len(bases) % 3))


def _recoded(
    bases: str, places: Iterable[int], exceptions: list[str], code: GeneticCode, entry: GenBankEntry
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


def _location(text: str, entry: GenBankEntry) -> Any:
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
def _genetic_code(number: str) -> tuple[GeneticCode, dict[str, str]]:
    """The start and stop codons of one of NCBI's translation tables, and its amino acids."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    tables = {str(key): table for key, table in unambiguous_dna_by_id.items()}
    if (table := tables.get(number.lstrip("0"))) is None:
        raise InputError(f"the transl_table {quoted(number)} is not a known genetic code")
    sense = tuple(codon for codon in table.stop_codons if codon in table.forward_table)
    code = GeneticCode(tuple(table.start_codons), tuple(table.stop_codons), sense)
    return STANDARD_CODE if table.id == 1 else code, table.forward_table
