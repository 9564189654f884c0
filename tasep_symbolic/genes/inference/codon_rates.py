"""`infer_codon_rates`: a rate for each codon, from the read counts of many genes at once."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, cast

import numpy as np

from ...model.rates import positive_number, whole_number
from ...model.tasep import MAX_SITES
from ...printing.report import Column, Report, Reported, column, verdict
from ...support.errors import InputError, option, quoted
from ...support.limits import Limits, checked_limits
from ...support.pickles import stable_name
from ..genetic_code import AMINO_ACIDS, CODONS, STOP
from ..readers.count_layouts.listing import checked_flanks
from ..readers.counts import CountsFile
from ..readers.formats.dataframes import TableLike, is_frame
from ..readers.per_gene import NumberChoice
from ..readers.sequences import Sequences, SequencesLike
from ..readers.tables.choice import ColumnKey, NamedColumns, Where
from .offsets import OffsetScan, scan_offsets
from .pooled_genes import (
    CountedGenes,
    PooledGene,
    densities_of,
    mapped_genes,
    pool_of,
    usable_genes,
)
from .pooling import (
    FEW_GENES,
    NO_SITES,
    OK,
    Array,
    Pool,
    codon_flag,
    dwell_times,
    is_queued,
    jackknife,
    standard_error,
)

_FEWEST_GENES = 5
"""Resampling fewer gives no useful error."""
_FEWEST_GENES_OF_A_CODON = 3
_SHOWN_GENES = 5


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class CodonFit(Reported):
    """The rate of each codon, from `infer_codon_rates`.

    The tables hold all 61 sense codons, and the stop codons only if their sites were used.

    Attributes
    ----------
    rates
        By codon, one over its dwell time.
    errors
        By codon, the standard error of the rate. It is infinite unless the flag is ``"ok"``.
    flags
        By codon, ``"ok"`` or why the data do not fix its rate: ``"few reads"``, ``"few genes"``,
        ``"no reads"``, ``"no sites"`` or ``"queued"``.
    reads
        By codon, the reads at its sites.
    sites
        By codon, the number of its sites that were used.
    genes
        The number of genes that were used.
    skipped
        For each of the other genes, the reason.
    mean_rate
        One over the mean dwell time of the sites used, if that was given. Else it is None,
        and that time is 1.
    queues
        Whether the waits behind other ribosomes were taken off.
    reliable
        Whether the rates of the codons that are ``"ok"`` can be trusted.
    reason
        Why they cannot.
    offset
        The number of codons by which each count was moved towards the end of its gene.
    spread_by_offset
        For that offset and the two on either side, the standard deviation of the log dwell time
        over the sites, in a fit without queues. It is largest where the counts are at the A site.
    """

    rates: dict[str, float]
    errors: dict[str, float]
    flags: dict[str, str]
    reads: dict[str, float]
    sites: dict[str, int]
    genes: int
    skipped: dict[str, str]
    mean_rate: float | None
    queues: bool
    reliable: bool
    reason: str
    offset: int = 0
    spread_by_offset: dict[int, float] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A fit that was stored by 2ec7bf7 has no scan.
        vars(self).update({"spread_by_offset": {}} | state)

    def __repr__(self) -> str:
        return self._report(_SHOWN_GENES).text(short=True)

    def _repr_html_(self) -> str:
        return self._report(_SHOWN_GENES).html()

    def _skipped_lines(self, most: int | None = None) -> list[str]:
        lines = [f"skipped {name}: {why}" for name, why in islice(self.skipped.items(), most)]
        if len(lines) < len(self.skipped):
            lines.append(f"skipped {len(self.skipped) - len(lines):,} more genes")
        return lines

    def _offset_line(self) -> str:
        spreads = ", ".join(f"{x:.2f} at {n}" for n, x in self.spread_by_offset.items())
        return f"offset {self.offset}" + (spreads and f"; the log dwell times spread by {spreads}")

    def _report(self, most_skipped: int | None = None) -> Report:
        """The table by codon, whose CSV is a valid ``--codon-rates``."""
        codons, flags = list(self.rates), list(self.flags.values())
        remarks = [] if self.reliable else [self.reason]
        remarks += [
            f"the mean dwell time is {1 / (self.mean_rate or 1):.5g}",
            "the waits in queues are taken off"
            if self.queues
            else "with no densities, the waits in queues count as dwell times",
            self._offset_line(),
            "codons: " + ", ".join(f"{flags.count(f)} {f}" for f in sorted(set(flags), key=len)),
            *self._skipped_lines(most_skipped),
        ]
        columns = [
            column("codon", codons),
            Column("amino_acid", "amino acid", [AMINO_ACIDS[codon] for codon in codons]),
            column("rate", list(self.rates.values()), ".5g"),
            Column("rate_error", "error", list(self.errors.values()), ".2g"),
            column("reads", list(self.reads.values()), ".0f"),
            column("sites", list(self.sites.values())),
            column("flag", flags),
            Column("reliable", None, [self.reliable and flag == OK for flag in flags]),
        ]
        data = self._members("rates") | {"rates_error": self.errors}
        data |= self._members("flags", "reads", "sites", "genes", "skipped", "reliable", "reason")
        data |= self._members("offset", "spread_by_offset")
        title = f"Rates of {len(codons)} codons from {self.genes:,} genes"
        return Report(f"{title} ({verdict(self.reliable)})", remarks, columns, data)


@stable_name
def infer_codon_rates(
    counts: TableLike | Mapping[str, Any],
    sequences: SequencesLike | None = None,
    density: float | Mapping[str, float] | TableLike | None = None,
    particle_size: int = 10,
    trim: int = 15,
    *,
    offset: int | None = None,
    mean_rate: float | None = None,
    column: ColumnKey = None,
    columns: NamedColumns = None,
    where: Where = None,
    density_column: ColumnKey = None,
    density_unit: str | None = None,
    gene_column: ColumnKey = None,
    per_base: bool = False,
    first_position: int | None = None,
    flanks: tuple[int, int] | None = None,
    seed: int = 0,
    limits: Limits | None = None,
) -> CodonFit:
    """The rate of each codon, fitted to the read counts of many genes at once.

    A site's expected count is its gene's own scale times the time for which a ribosome stays
    there. That is the dwell time of its codon, plus the wait behind the ribosome ahead. Real counts
    scatter more than Poisson's. So the genes are weighted, lest the deepest few decide the fit, and
    the errors come from leaving out each gene in turn.

    Parameters
    ----------
    counts
        A file or a DataFrame in any layout that `read_counts` reads, or each gene's counts by its
        name.
    sequences
        A FASTA, GenBank or EMBL file of coding sequences, or each gene's bases by its name.
        They may be left out if the counts come with their codons.
    density
        The mean number of ribosomes a codon: one number, each gene's own by its name, or a table
        of those in a file or a DataFrame. With it the waits are simulated and taken off.
    particle_size
        The least distance ℓ between two ribosomes, in codons.
    trim
        The number of codons that are left out at each end of a gene.
    offset
        The count at codon i belongs to codon i + offset, so 1 moves counts from the P site to the
        A site. If it is not given, the counts stay where they are, and the fit is not reliable if
        a neighbouring offset suits them clearly better.
    mean_rate
        One over the mean dwell time of the sites used, which gives the rates their unit.
        By default it is 1.
    column
        The name of the file's column of counts, or its number from 1.
    columns
        The column for each role, as for `read_counts`.
    where
        The value that some columns must have for a row to be read.
    density_column
        The name of the column of densities in their table, or its number from 1.
    density_unit
        The unit of the densities, as a header would state it: ``"per 100 nt"``.
    gene_column
        The column of the genes' names in the table of densities.
    per_base
        The counts are by nucleotide, and their file does not say so itself.
    first_position
        0 or 1: the number of a gene's first position in a long table, as for `read_counts`.
    flanks
        The numbers of positions to cut from the two ends of each gene, as for `read_counts`.
    seed
        The seed of the simulations. Results do not depend on the number of threads.
    limits
        A fit that needs more than ``limits.events`` is refused.

    Returns
    -------
    CodonFit
        The rates with their errors and flags, and the genes that could not be used.

    Examples
    --------
    >>> fit = ts.infer_codon_rates("examples/genome_counts.tab", "examples/genome.fasta")
    >>> fit.genes, min(fit.rates, key=fit.rates.get)
    (60, 'TCC')
    """
    size = whole_number(particle_size, "the particle size", 1)
    trim, seed = whole_number(trim, "the trim", 0), whole_number(seed, "the seed", 0)
    shift = 0 if offset is None else whole_number(offset, "the offset", -MAX_SITES)
    unit = None if mean_rate is None else positive_number(mean_rate, "the mean rate")
    stated = NumberChoice("density", density_column, gene_column, density_unit)
    limits, density_of = checked_limits(limits), densities_of(density, stated, size)
    given: CountedGenes
    chosen = any(given is not None for given in (column, columns, where, first_position))
    is_table = isinstance(counts, str | os.PathLike) or (is_frame(counts) and chosen)
    known = None if sequences is None or is_table else Sequences(sequences)
    if is_frame(counts) and not (known and any(str(name) in known for name in counts.columns)):
        # A DataFrame whose columns are genes is a mapping, and any other is a table.
        is_table = True
    if not is_table:
        if not hasattr(counts, "items"):
            kind = type(counts).__name__
            raise InputError(f"the counts must be a file, or a mapping from genes, not {kind}")
        if chosen:
            raise InputError("column, columns, where and first_position are for a file of counts")
        given = mapped_genes(counts, known, per_base, checked_flanks(flanks))
    else:
        table, coding = cast(TableLike, counts), known or sequences
        given = CountsFile(table, column, columns, where, coding, per_base, first_position, flanks)
        given.check_readable()
    genes, skipped = usable_genes(given, density_of, size, trim, shift)

    pool = _pool(genes, skipped)
    offsets = scan_offsets(genes, pool, shift)
    doubt = _offset_doubt(offsets) if offset is None else ""
    if density_of is None:
        return _result(pool, dwell_times(pool), None, skipped, unit, shift, offsets, doubt)

    from .codon_queues import settle_queues

    times, waits, overfull = settle_queues(pool, genes, size, seed, limits)
    if overfull:
        for i, share in overfull.items():
            skipped[genes[i].name] = (
                f"at no alpha does it hold more than {share:.0%} of its density"
            )
        waits = waits[~np.isin(pool.genes, list(overfull))]
        pool = _pool([gene for i, gene in enumerate(genes) if i not in overfull], skipped)
        times = dwell_times(pool, waits, times)
    if 4 * len(overfull) > len(genes):
        doubt = doubt or (
            f"{len(overfull):,} of {len(genes):,} genes cannot be as dense as was given; "
            f"check the unit of the densities ({option('density_unit')}), and the particle size"
        )
    return _result(pool, times, waits, skipped, unit, shift, offsets, doubt)


def _offset_doubt(offsets: OffsetScan) -> str:
    """Why counts that were not moved seem to belong to other codons, if they do."""
    spreads, better = offsets
    if better is None:
        return ""
    return (
        f"the counts seem not to be at the A site: the log dwell times spread by "
        f"{spreads[better]:.2f} at offset {better}, but by {spreads[0]:.2f} as they stand; give "
        f"{option('offset', better)} to move them, or 0 to keep them where they are"
    )


def _pool(genes: list[PooledGene], skipped: dict[str, str]) -> Pool:
    if genes:
        return pool_of(genes)
    if not skipped:
        raise InputError("the counts hold no genes")
    name, why = next(iter(skipped.items()))
    raise InputError(f"no gene can be used, such as {quoted(name)}: {why}")


def _result(
    pool: Pool,
    times: Array,
    waits: Array | None,
    skipped: dict[str, str],
    mean_rate: float | None,
    offset: int,
    offsets: OffsetScan,
    doubt: str,
) -> CodonFit:
    genes, sites, reads = pool.shape[0], pool.sites.sum(axis=0), pool.reads.sum(axis=0)
    shifts, linked = jackknife(pool, times, waits)
    relative = standard_error(shifts)
    rates, queued = (mean_rate or 1) / times, is_queued(times)
    order = sorted(range(len(CODONS)), key=lambda i: (AMINO_ACIDS[CODONS[i]], CODONS[i]))
    shown = {CODONS[i]: i for i in order if sites[i] or AMINO_ACIDS[CODONS[i]] != STOP}
    flags = {}
    for codon, i in shown.items():
        flags[codon] = codon_flag(reads[i], queued[i]) if sites[i] else NO_SITES
        if flags[codon] == OK and np.count_nonzero(pool.reads[:, i]) < _FEWEST_GENES_OF_A_CODON:
            flags[codon] = FEW_GENES
    if genes < _FEWEST_GENES:
        doubt = doubt or f"errors need at least {_FEWEST_GENES} genes, but there are only {genes}"
    elif not linked:
        doubt = doubt or "some codons share no gene with the others, so their ratio is open"
    elif OK not in flags.values():
        doubt = doubt or "no codon has enough reads"
    return CodonFit(
        rates={codon: float(rates[i]) for codon, i in shown.items()},
        errors={
            codon: float(rates[i] * relative[i]) if flags[codon] == OK else math.inf
            for codon, i in shown.items()
        },
        flags=flags,
        reads={codon: float(reads[i]) for codon, i in shown.items()},
        sites={codon: int(sites[i]) for codon, i in shown.items()},
        genes=genes,
        skipped=skipped,
        mean_rate=mean_rate,
        queues=waits is not None,
        reliable=not doubt,
        reason=doubt,
        offset=offset,
        spread_by_offset=offsets.spreads,
    )
