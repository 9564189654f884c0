"""`read_counts`: a file of read counts or densities in any of our layouts, a gene at a time."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ...support.errors import InputError, collected_warnings, option, quoted, warn
from ...support.pickles import stable_name
from .count_layouts.bedgraph import bedgraph_layout
from .count_layouts.fasta import fasta_layout
from .count_layouts.listing import (
    CountsRequest,
    Listing,
    NeedsLengthsError,
    checked_flanks,
    flanks_advice,
    unknown_layout,
)
from .count_layouts.long_table import long_table_layout
from .count_layouts.matching import by_codon
from .count_layouts.plain_table import plain_table_layout
from .formats.dataframes import TableLike
from .formats.files import fault
from .guesses.count_doubts import period_doubt
from .guesses.gene_rows import gene_rows_layout
from .sequences import CodingSequence, Sequences, SequencesLike
from .tables.choice import COUNTS, ColumnKey, NamedColumns, Where, choice_of
from .tables.genes import GeneEntry, GeneNames
from .tables.rows import source_of

_PARSERS = fasta_layout, gene_rows_layout, long_table_layout, bedgraph_layout, plain_table_layout
_SAMPLE = 100
"""So many genes show whether a file can be read, and whether it is by nucleotide."""
_MANY_OVERRUNS = 5


@stable_name
class Counts(NamedTuple):
    """The read counts of one gene.

    Attributes
    ----------
    values
        The count at each site, or NaN where it is missing.
    codons
        The codon at each site, or None if neither the file nor a sequence gives them.
    name
        The gene's name, or else the file's.
    """

    values: list[float]
    codons: list[str] | None
    name: str


@stable_name
def read_counts(
    path: TableLike,
    *,
    column: ColumnKey = None,
    columns: NamedColumns = None,
    where: Where = None,
    gene: str | None = None,
    sequences: SequencesLike | None = None,
    per_base: bool = False,
    first_position: int | None = None,
    flanks: tuple[int, int] | None = None,
) -> Counts:
    """The read counts or densities of one gene, by codon, from a file as it is published.

    Parameters
    ----------
    path
        A table with a row for each codon or nucleotide, a row for each gene, FASTA with counts,
        bedGraph on coding sequences, or riboWaltz's codon coverage. A table may be a pandas
        DataFrame, or a sheet such as ``book.xlsx#reads``.
    column
        The name of the column of counts, or its number from 1. The other roles are guessed.
    columns
        The column for ``"count"``, and perhaps those for ``"gene"``, ``"position"`` and
        ``"codon"``. No role is then guessed, and rows with positions may come in any order.
    where
        The value that some columns must have for a row to be read, as in ``{"sample": "ctl"}``.
    gene
        The name of one gene in a file of several.
    sequences
        The coding sequences, as a FASTA, GenBank or EMBL file or by the genes' names. They give
        the codons, and the length that a file without its zeros leaves open.
    per_base
        The file has a count for each nucleotide, and does not say so itself.
    first_position
        0 or 1: the number of a gene's first position in a long table. By default it is 1,
        unless the file has a position 0.
    flanks
        The numbers of positions to cut from the start and the end of each gene, such as
        ``(30, 30)``. They are bases if the file is by nucleotide, and else codons.

    Returns
    -------
    Counts
        The `values`, the `codons` and the gene's `name`.

    Examples
    --------
    >>> values, codons, name = ts.read_counts("examples/counts.csv")
    >>> values[:3], codons[:3]
    ([115.0, 54.0, 77.0], ['ATG', 'TCA', 'AAC'])
    """
    file = CountsFile(path, column, columns, where, sequences, per_base, first_position, flanks)
    names, counts = file.one(gene)
    counts.announce()
    if counts.doubt:
        warn(f"{file.source.name}: {counts.doubt}")
    return Counts(counts.values, counts.codons, names[0])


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
        column: ColumnKey = None,
        columns: NamedColumns = None,
        where: Where = None,
        sequences: SequencesLike | Sequences | None = None,
        per_base: bool = False,
        first_position: int | None = None,
        flanks: tuple[int, int] | None = None,
    ) -> None:
        if first_position not in (None, 0, 1):
            raise InputError(f"the first position is 0 or 1, not {quoted(first_position)}")
        choice, self.flanks = choice_of(COUNTS, column, columns, where), checked_flanks(flanks)
        self.source = source_of(path, choice)
        self.sequences = (
            sequences if isinstance(sequences, Sequences | None) else Sequences(sequences)
        )
        self.request = CountsRequest(
            self.source, choice, bool(per_base), first_position, sequences is not None, self.flanks
        )
        self.genes = next(filter(None, (parser(self.request) for parser in _PARSERS)))
        if first_position is not None and self.genes.layout != "positions":
            cause = f"{option('first_position')} is for a table with a column of positions"
            raise fault(self.source.name, None, cause)

    def __fspath__(self) -> str:
        return self.source.name

    @property
    def names(self) -> list[GeneNames]:
        """The names of each gene. There are none if the file holds one gene and names none."""
        return self.genes.names

    def one(self, gene: str | None) -> tuple[GeneNames, GeneCounts]:
        """The only gene, or the one that is asked for, with its names."""
        if self.names or self.sequences is None or str(gene) not in self.sequences:
            entry = self.genes.one(gene, "counts")
        else:
            # The file names no gene, so the name is that of its sequence.
            entry = next(self.genes.entries())._replace(names=(str(gene),))
        return entry.names, self._counts(entry, can_choose=True)

    def __iter__(self) -> Iterator[tuple[GeneNames, GeneCounts | InputError]]:
        """Every gene, with its counts or with its error."""
        for entry in self.genes.entries():
            try:
                yield entry.names, self._counts(entry)
            except InputError as error:
                yield entry.names, InputError(error.cause, advice=error.advice)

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
        guessed = self.genes.layout is None and self.names and not self.request.choice.columns
        if guessed and not isinstance(errors[0], NeedsLengthsError):
            raise unknown_layout(errors[0])
        raise errors[0]

    def _counts(self, entry: GeneEntry[Listing], can_choose: bool = False) -> GeneCounts:
        """A gene's counts. A caller who reads just one `can_choose` it by name."""
        with collected_warnings() as notes:
            listing = entry.read()
            coding = self._coding(entry.names, bool(listing.sequence), can_choose)
            try:
                values, codons = by_codon(listing, coding, self.request.per_base, self.flanks)
            except InputError as error:
                cause = f"the gene {quoted(entry.names[0])}: {error.cause}"
                raise fault(self.source.name, listing.line, cause, error.advice) from None
        doubt = "" if coding.bases else listing.doubt
        if not doubt and listing.per_base is None and not self.request.per_base:
            if not (coding.bases or listing.sequence):
                doubt = period_doubt([values]) or self._shared_period
            elif listing.open_end:
                # A gene with few reads may have them all in the first third of its bases.
                doubt = self._shared_period
        if not doubt and listing.open_end:
            doubt = self._shared_overrun
        return GeneCounts(values, codons, list(dict.fromkeys(notes)), doubt)

    def _coding(self, names: GeneNames, has_own: bool, can_choose: bool) -> CodingSequence:
        """A gene's sequence from `sequences`. Counts with no name go with the only sequence."""
        if self.sequences is None or (has_own and not any(n in self.sequences for n in names)):
            return CodingSequence("")
        if self.names:
            return self.sequences.of(names)
        names = (*names, *self.sequences.only)
        if not any(name in self.sequences for name in names):
            advice = "add a column 'gene'"
            if can_choose:
                advice = f"choose one of {self.sequences.origin} with {option('gene')}"
            raise fault(self.source.name, None, "it names no gene", advice)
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
                step = 1 if listing.per_base or self.request.per_base else 3
                covered = step * (len(listing.values) - sum(self.flanks))
                overruns.append(not listing.flanked and covered > len(bases))
        if sum(overruns) < _MANY_OVERRUNS or 4 * sum(overruns) <= len(overruns):
            return ""
        return (
            f"{sum(overruns)} of the first {len(overruns)} genes have counts past the end of their "
            "sequences, so the positions seem not to be those of the coding sequences; "
            f"{flanks_advice()}"
        )
