"""The entries of a GenBank or EMBL file: their names, their CDS features and their bases.

Biopython's parser is not used for this step. It only warns of damage, such as a lost line of
bases, and its warnings cannot be caught without changing the filters of the whole process.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

Numbered = tuple[int, str]
ENTRY = re.compile(r"LOCUS\s|ID   \S")
"""The start of an entry's first line."""
_QUALIFIER = re.compile(r"/(\w+)(?:=\s*(.*))?")
_STEERING = re.compile(r"/(?:codon_start|transl_table)=[0-9]+$|/(?:gene|locus_tag)=\"[^\"]")
_NOT_BASES = str.maketrans("", "", "0123456789 \t")


@dataclass
class Coding:
    """A CDS feature as it is written, with the number of its first line."""

    line: int
    location: str
    qualifiers: dict[str, list[str]] = field(default_factory=dict)
    open_quote: bool = False
    """Whether a quote is never closed, so that it may hide other qualifiers."""


@dataclass
class Entry:
    """One entry. It goes by its `names`, and `flaw` says why it cannot be used, if it cannot."""

    line: int
    names: list[str]
    circular: bool = False
    coding: list[Coding] = field(default_factory=list)
    bases: str = ""
    flaw: str = ""


def entries(lines: Iterable[Numbered]) -> Iterator[Entry]:
    """The entries of a file. A bad one spoils no other, and none is passed over."""
    block: list[Numbered] = []
    for line in lines:
        if ENTRY.match(line[1]) and block:
            # Other text before an entry is the header of a release.
            if ENTRY.match(block[0][1]) or any(_opens_bases(text) for _, text in block):
                yield _spoiled(block, "the entry is cut short before its //")
            block = []
        if line[1].rstrip() != "//":
            block.append(line)
        elif block:
            whole = ENTRY.match(block[0][1])
            yield _entry(block) if whole else _spoiled(block, "the entry has no LOCUS or ID line")
            block = []
    if block:
        yield _spoiled(block, "the entry is cut short before its //")


def _name(line: int, text: str) -> str:
    words = text.split()
    return words[1].rstrip(";") if len(words) > 1 else f"line {line}"


def _spoiled(block: list[Numbered], flaw: str) -> Entry:
    return Entry(block[0][0], [_name(*block[0])], flaw=flaw)


def _opens_bases(text: str) -> bool:
    return text.startswith(("ORIGIN", "SQ "))


def _entry(block: list[Numbered]) -> Entry:
    line, title = block[0]
    entry = Entry(line, [_name(line, title)], bool(re.search(r"\bcircular\b", title)))
    end = next((i for i, (_, text) in enumerate(block) if _opens_bases(text)), len(block))
    if version := re.search(r"; SV ([0-9]+);", title):
        entry.names.append(f"{entry.names[0]}.{version[1]}")
    for _, text in block[1:end]:
        if accession := re.match(r"(?:ACCESSION|VERSION|AC|SV) +([^\s;]+)", text):
            entry.names.append(accession[1])
    entry.coding = _coding(_feature_lines(block[1:end]))
    entry.bases = "".join(text.translate(_NOT_BASES) for _, text in block[end + 1 :]).upper()
    stated = re.search(r"(?<!\w)([0-9]{1,15}) (bp|aa)\b", title, re.I)
    if stated and stated[2].lower() == "aa":
        entry.flaw = "the entry holds a protein, and not bases"
    elif stated and entry.bases and int(stated[1]) != len(entry.bases):
        entry.flaw = (
            f"the entry has {len(entry.bases):,} bases, but its first line says {stated[1]}"
        )
    return entry


def _feature_lines(lines: list[Numbered]) -> Iterator[Numbered]:
    """The lines of the feature table, with EMBL's FT blanked."""
    inside = False
    for n, text in lines:
        if text.startswith("FT "):
            yield n, "  " + text[2:]
        elif not text[0].isspace():
            inside = text.startswith("FEATURES")
        elif inside:
            yield n, text.expandtabs()


def _coding(lines: Iterable[Numbered]) -> list[Coding]:
    """The CDS features. A feature's key stands to the left of its location and its qualifiers."""
    features: list[tuple[int, list[str]]] = []
    texts: list[str] = []
    for n, text in lines:
        if text[:16].strip() and not text.lstrip().startswith("/"):
            key, *texts = text.split(None, 1)
            if key == "CDS":
                features.append((n, texts))
        else:
            texts.append(text)
    return [_feature(n, [text.strip() for text in texts]) for n, texts in features]


def _feature(line: int, texts: list[str]) -> Coding:
    location: list[str] = []
    qualifiers: list[tuple[str, list[str]]] = []
    in_quotes = False
    for text in texts:
        if not in_quotes and (match := _QUALIFIER.fullmatch(text)):
            qualifiers.append((match[1], [match[2] or ""]))
            in_quotes = (match[2] or "").startswith('"') and not match[2][1:].endswith('"')
        else:
            (qualifiers[-1][1] if qualifiers else location).append(text)
            in_quotes = in_quotes and not text.endswith('"')
    feature = Coding(line, "".join("".join(location).split()))
    feature.open_quote = in_quotes
    for key, parts in qualifiers:
        feature.open_quote |= any(_STEERING.match(part) for part in parts[1:])
        feature.qualifiers.setdefault(key, []).append(" ".join(parts).strip('"').replace('""', '"'))
    return feature
