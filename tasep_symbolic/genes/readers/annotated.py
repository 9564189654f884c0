"""The coding sequences of GenBank and EMBL entries, through Biopython."""

import io
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ...support.errors import missing_extra, silenced

_NAMED_BY = ("gene", "locus_tag", "protein_id")


class Feature(NamedTuple):
    line: int
    names: tuple[str, ...]
    bases: str = ""
    flaw: str = ""
    note: str = ""


def coding_features(lines: Iterable[tuple[int, str]], format: str) -> Iterator[Feature]:
    """Each CDS, joined and complemented as its location says. A bad entry spoils no other."""
    entry: list[tuple[int, str]] = []
    for line in lines:
        entry.append(line)
        if line[1].startswith("//"):
            yield from _features(entry, format)
            entry = []
    if entry:
        yield Feature(entry[0][0], _entry_name(entry), flaw="the entry is cut short before its //")


def _entry_name(entry: list[tuple[int, str]]) -> tuple[str]:
    line, text = entry[0]
    return ([*text.split(), f"line {line}"][1].rstrip(";"),)


def _features(entry: list[tuple[int, str]], format: str) -> list[Feature]:
    try:
        from Bio import SeqIO
    except ImportError:
        raise missing_extra("reading GenBank or EMBL", "biopython", "genbank") from None
    start, name = entry[0][0], _entry_name(entry)
    try:
        with silenced("Bio"):
            record = SeqIO.read(io.StringIO("".join(text + "\n" for _, text in entry)), format)
    except Exception as error:
        # Biopython's parser fails in many ways on an entry that was edited by hand.
        return [Feature(start, name, flaw=f"the entry cannot be read ({error})")]
    coding = [feature for feature in record.features if feature.type == "CDS"]
    if not coding:
        return [Feature(start, name, flaw="the entry has no CDS feature")]
    lines = [n for n, text in entry if text[2:21].strip() == "CDS" and text[:2] in ("  ", "FT")]
    lines = lines if len(lines) == len(coding) else [start] * len(coding)
    found = []
    for i, (line, feature) in enumerate(zip(lines, coding, strict=True), 1):
        names = [value for key in _NAMED_BY for value in feature.qualifiers.get(key, ())]
        names += [*name, record.id] if len(coding) == 1 else [f"{name[0]}_{i}"]
        found.append(_extracted(Feature(line, tuple(names)), feature, record.seq))
    return found


def _extracted(found: Feature, feature: Any, sequence: Any) -> Feature:
    qualifiers, location = feature.qualifiers, feature.location
    if location is None:
        return found._replace(flaw="the location of the CDS cannot be read")
    if "pseudo" in qualifiers or "pseudogene" in qualifiers:
        return found._replace(flaw="the CDS is that of a pseudogene")
    try:
        bases = str(feature.extract(sequence))
        skipped = int(qualifiers.get("codon_start", [1])[0]) - 1
    except (ValueError, TypeError) as error:
        return found._replace(flaw=f"the bases of the CDS are not in this entry ({error})")
    if len(bases) != len(location):
        return found._replace(flaw="the CDS runs past the end of the sequence")
    partial = skipped or any(mark in str(location) for mark in "<>")
    return found._replace(bases=bases[skipped:], note="the CDS is partial" * bool(partial))
