"""A file of read counts in any of our layouts, read a gene at a time."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from ....support.errors import InputError, collected_warnings, quoted, warn
from ..aliases import Names
from ..choice import COUNTS, Column, NamedColumns, Where, choice_of
from ..frames import TableLike, source_of
from ..genes import Entry
from ..source import FileName, fault
from .bedgraph import bedgraph_layout
from .coding import Coding, Sequences
from .fasta import fasta_layout
from .listing import Listing, NeedsLengthsError, unknown_layout
from .lists import lists_layout
from .matching import by_codon
from .period import period_doubt
from .plain import plain_layout
from .positions import positions_layout
from .reading import Reading

_PARSERS = fasta_layout, lists_layout, positions_layout, bedgraph_layout, plain_layout
_SAMPLE = 100
"""So many genes show whether a file can be read, and whether it is by nucleotide."""
_MANY_OVERRUNS = 5


class GeneCounts(NamedTuple):
    """A gene's count for each codon. A `doubt` is a reason not to trust any fit to them."""

    values: list[float]
    codons: list[str] | None
    notes: list[str]
    doubt: str

    def announce(self) -> None:
        for note in self.notes:
            warn(note)


class CountsFile:
    """A file of counts, with the sequences that go with it. It stands in for its own path."""

    def __init__(
        self,
        path: TableLike,
        *,
        column: Column = None,
        columns: NamedColumns = None,
        where: Where = None,
        sequences: FileName | Mapping[str, Any] | Sequences | None = None,
        per_base: bool = False,
        first_position: int | None = None,
    ) -> None:
        if first_position not in (None, 0, 1):
            raise InputError(f"the first position is 0 or 1, not {quoted(first_position)}")
        choice = choice_of(COUNTS, column, columns, where)
        self.source = source_of(path, choice)
        self.sequences = (
            sequences if isinstance(sequences, Sequences | None) else Sequences(sequences)
        )
        self.reading = Reading(
            self.source, choice, bool(per_base), first_position, sequences is not None
        )
        self.genes = next(filter(None, (parser(self.reading) for parser in _PARSERS)))
        if first_position is not None and self.genes.layout != "positions":
            cause = "--first-position is for a table with a column of positions"
            raise fault(self.source.name, None, cause)

    def __fspath__(self) -> str:
        return self.source.name

    @property
    def names(self) -> list[Names]:
        """The names of each gene. There are none if the file holds one gene and names none."""
        return self.genes.names

    def one(self, gene: str | None) -> tuple[Names, GeneCounts]:
        """The only gene, or the one that is asked for, with its names."""
        if self.names or self.sequences is None or str(gene) not in self.sequences:
            entry = self.genes.one(gene, "counts")
        else:
            # The file names no gene, so the name is that of its sequence.
            entry = next(self.genes.entries())._replace(names=(str(gene),))
        return entry.names, self._counts(entry)

    def __iter__(self) -> Iterator[tuple[Names, GeneCounts | InputError]]:
        """Every gene, with its counts or with its error."""
        for entry in self.genes.entries():
            try:
                yield entry.names, self._counts(entry)
            except InputError as error:
                yield entry.names, InputError(str(error))

    def check_readable(self) -> None:
        """Refuse the whole file if none of its first genes can be read, whatever its sequence."""
        errors = []
        for entry in islice(self.genes.entries(), _SAMPLE):
            try:
                with collected_warnings():
                    listing = entry.read()
                if listing.open_end and self.sequences is None:
                    raise fault(self.source.name, listing.line, listing.open_end)
                return
            except InputError as error:
                errors.append(error)
        guessed = self.genes.layout is None and self.names and not self.reading.choice.columns
        if guessed and not isinstance(errors[0], NeedsLengthsError):
            raise unknown_layout(errors[0])
        raise errors[0]

    def _counts(self, entry: Entry[Listing]) -> GeneCounts:
        with collected_warnings() as notes:
            listing = entry.read()
            coding = self._coding(entry.names, bool(listing.sequence))
            try:
                values, codons = by_codon(listing, coding, self.reading.per_base)
            except InputError as error:
                cause = f"the gene {quoted(entry.names[0])}: {error}"
                raise fault(self.source.name, listing.line, cause) from None
        doubt = "" if coding.bases else listing.doubt
        if not doubt and listing.per_base is None and not self.reading.per_base:
            if not (coding.bases or listing.sequence):
                doubt = period_doubt([values]) or self._shared_period
            elif listing.open_end:
                # A gene with few reads may have them all in the first third of its bases.
                doubt = self._shared_period
        if not doubt and listing.open_end:
            doubt = self._shared_overrun
        return GeneCounts(values, codons, list(dict.fromkeys(notes)), doubt)

    def _coding(self, names: Names, has_own: bool) -> Coding:
        """A gene's sequence from `sequences`. Counts with no name go with the only sequence."""
        if self.sequences is None or (has_own and not any(n in self.sequences for n in names)):
            return Coding("")
        if self.names:
            return self.sequences.of(names)
        names = (*names, *self.sequences.only)
        if not any(name in self.sequences for name in names):
            cause = f"it names no gene; choose one of {self.sequences.origin} with --gene"
            raise fault(self.source.name, None, cause)
        return self.sequences.of(names)

    @cached_property
    def _shared_period(self) -> str:
        """The doubt from the first genes together, which a gene with few reads cannot raise."""
        if len(self.names) < 2:
            return ""
        genes = []
        for entry in islice(self.genes.entries(), _SAMPLE):
            with suppress(InputError), collected_warnings():
                genes.append(entry.read().values)
        return period_doubt(genes)

    @cached_property
    def _shared_overrun(self) -> str:
        """The doubt about genes without their zeros, if many of the first overrun their sequences.

        Positions are then on something longer, and a gene with few reads fits only by chance.
        """
        if self.sequences is None or len(self.names) < _MANY_OVERRUNS:
            return ""
        overruns = []
        for entry in islice(self.genes.entries(), _SAMPLE):
            with suppress(InputError), collected_warnings():
                listing, bases = entry.read(), self.sequences.of(entry.names).bases
                step = 1 if listing.per_base or self.reading.per_base else 3
                overruns.append(not listing.flanked and step * len(listing.values) > len(bases))
        if sum(overruns) < _MANY_OVERRUNS or 4 * sum(overruns) <= len(overruns):
            return ""
        return (
            f"{sum(overruns)} of the first {len(overruns)} genes have counts past the end of their "
            "sequences, so the positions seem not to be those of the coding sequences"
        )
