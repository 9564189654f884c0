"""The entries of a GenBank or EMBL file: their names, their CDS features and their bases.

Biopython parses the features, an entry at a time. It needs exact columns, only warns of a lost line
of bases, and passes over an entry whose first line is damaged. So the entries are parted and their
bases counted here, and it gets their CDS features, indented as it expects.
"""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import dropwhile
from typing import Any

from ...support.errors import missing_extra
from .source import Numbered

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


@dataclass
class Cds:
    """A CDS feature as it is written, with the number of its first line."""

    line: int
    location: str
    qualifiers: dict[str, list[str]] = field(default_factory=dict)
    flaw: str = ""


@dataclass
class Locus:
    """One entry. It goes by its `names`, and `flaw` says why it cannot be used, if it cannot."""

    line: int
    names: list[str]
    circular: bool = False
    coding: list[Cds] = field(default_factory=list)
    bases: str = ""
    flaw: str = ""


def entries(lines: Iterable[Numbered]) -> Iterator[Locus]:
    """The entries of a file. A bad one spoils no other, and none is passed over."""
    block: list[Numbered] = []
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


def _spoiled(block: list[Numbered], flaw: str) -> Locus:
    return Locus(block[0][0], [_name(*block[0])], flaw=flaw)


def _entry(block: list[Numbered]) -> Locus:
    line, title = block[0]
    entry = Locus(line, [_name(line, title)], bool(re.search(r"\bcircular\b", title)))
    end = next((i for i, (_, text) in enumerate(block) if text.startswith(_BASES)), len(block))
    if version := re.search(r"; SV ([0-9]+);", title):
        entry.names.append(f"{entry.names[0]}.{version[1]}")
    entry.names += [match[1] for _, text in block[:end] if (match := _ACCESSION.match(text))]
    entry.coding = _parsed(_coding_lines(block[:end]))
    entry.bases = "".join(text for _, text in block[end + 1 :]).translate(_NOT_BASES).upper()
    _check_length(entry, title)
    return entry


def _check_length(entry: Locus, title: str) -> None:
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


def _coding_lines(lines: list[Numbered]) -> list[tuple[int, list[str]]]:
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


def _parsed(features: list[tuple[int, list[str]]]) -> list[Cds]:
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
        return [Cds(line, "", flaw=flaw) for line, _ in features]
    return [_coding(line, texts, feature) for (line, texts), feature in pairs]


def _coding(line: int, texts: list[str], feature: Any) -> Cds:
    coding = Cds(line, feature.location)
    for qualifier in feature.qualifiers:
        value = qualifier.value.strip().strip('"').replace('""', '"')
        coding.qualifiers.setdefault(qualifier.key.strip("/="), []).append(value)
    found = [qualifier.key + qualifier.value for qualifier in feature.qualifiers]
    hidden = len([*filter(_STEERING.match, texts)]) > len([*filter(_STEERING.match, found)])
    if hidden or _END not in found:
        coding.flaw = "a qualifier of the CDS lacks its closing quote"
    return coding
