"""The coding sequences that give a gene's counts their number and their codons."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ....support.errors import InputError, quoted
from ..aliases import Aliases, Names
from ..cells import as_dna
from ..codons import STANDARD_CODE, GeneticCode
from ..records import records
from ..source import FileName, Source
from .listing import MAX_BASES, TOO_LONG


class Coding(NamedTuple):
    """The `bases` of a coding sequence, with its genetic `code`, as in `Annotation`."""

    bases: str
    code: GeneticCode = STANDARD_CODE
    follows_utr: bool = False


class Sequences:
    """The sequences of a file or a mapping, each under all its names.

    A sequence is kept as a `Coding`, or as the error to report if a gene turns out to need it.
    """

    def __init__(self, given: FileName | Mapping[str, Any]) -> None:
        self._by_name: dict[str, set[Coding | InputError]] = {}
        self._by_alias: dict[str, set[Coding | InputError]] = {}
        if hasattr(given, "items"):
            self.origin = "the mapping of sequences"
            for name, sequence in given.items():
                self._add((str(name),), _bases_of(sequence))
            return
        source = Source.of(given)
        self.origin = source.name
        for record in records(source):
            annotation = record.annotation
            bases = as_dna(annotation.whole_codons("".join(record.bases_by_line())))
            flaw = record.flaw and record.error(record.line, record.flaw)
            self._add(record.names, flaw or Coding(bases, annotation.code, annotation.follows_utr))

    def _add(self, names: Names, coding: Coding | InputError) -> None:
        self._by_name.setdefault(names[0], set()).add(coding)
        # GENCODE joins a transcript's names with bars.
        for alias in (*names[1:], *names[0].split("|")):
            self._by_alias.setdefault(alias, set()).add(coding)

    def __contains__(self, name: str) -> bool:
        return name in self._by_name or name in self._by_alias

    @property
    def only(self) -> Names:
        """The name of the sequence, if there is just one."""
        return tuple(self._by_name) if len(self._by_name) == 1 else ()

    @property
    def digest(self) -> str:
        """The same for the same sequences, wherever their file lies."""
        digest = hashlib.sha256()
        for name, sequences in self._by_name.items():
            bases = sorted(s.bases for s in sequences if isinstance(s, Coding))
            digest.update(ascii((name, bases)).encode())
        return digest.hexdigest()

    def of(self, names: Names) -> Coding:
        """The sequence of a gene, under the first of its names that is no other gene's too."""
        census = names.census if isinstance(names, Aliases) else {}
        shared = None
        for index in self._by_name, self._by_alias:
            for name in filter(index.__contains__, names):
                coding, *others = index[name]
                if others or census.get(name, 1) > 1:
                    shared = shared or name
                elif isinstance(coding, InputError):
                    raise InputError(str(coding))
                else:
                    return coding
        if shared:
            raise InputError(
                f"{self.origin} has the gene only as {quoted(shared)}, which names several"
            )
        raise InputError(f"the gene {quoted(names[0])} is missing from {self.origin}")


def _bases_of(sequence: Any) -> Coding | InputError:
    """The bases in a string, a list of codons, or Biopython's Seq or SeqRecord."""
    sequence = getattr(sequence, "seq", sequence)
    if isinstance(sequence, bytes) or not isinstance(sequence, Iterable):
        return InputError(f"a sequence must be a string of bases, not {type(sequence).__name__}")
    text = sequence if isinstance(sequence, str) else "".join(map(str, sequence))
    return Coding(as_dna("".join(text.split())))


def codons_of(bases: str, code: GeneticCode) -> list[str]:
    """The codons of a sequence, which must be coding.

    A gene that ends in a stop may read through one more, or through any number of TGA.
    """
    if not bases:
        raise InputError("its sequence is empty")
    if len(bases) > MAX_BASES:
        raise InputError(TOO_LONG)
    if stray := re.search("[^ACGTNRYKMSWBDHV]", bases):
        raise InputError(f"its sequence has {quoted(stray[0])}, which is not a base")
    remedy = "give the coding sequence alone, without UTRs or introns"
    if len(bases) % 3:
        raise InputError(f"its sequence has {len(bases)} bases, not a multiple of three; {remedy}")
    codons = re.findall("...", bases)
    if not (ending := code.ending).isdisjoint(codons[:-1]):
        stops = [codon for codon in codons[:-1] if codon in ending]
        if codons[-1] not in code.stops or (len(stops) > 1 and set(stops) != {"TGA"}):
            site = codons.index(stops[0]) + 1
            raise InputError(f"its sequence has the stop codon {stops[0]} at site {site}; {remedy}")
    return codons
