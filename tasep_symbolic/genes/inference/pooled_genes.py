"""The genes that a fit of codon rates can use, and why it cannot use the others."""

import os
from collections.abc import Callable, Iterable
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.rates import positive_number
from ...support.errors import InputError, collected_warnings, option, warn
from ..genetic_code import AMINO_ACIDS, CODONS, STOP
from ..readers.count_layouts.listing import Flanks, Listing
from ..readers.count_layouts.matching import by_codon
from ..readers.counts import Counts, GeneCounts
from ..readers.per_gene import NumberChoice, given_numbers, look_up
from ..readers.sequences import CodingSequence, Sequences
from ..readers.tables.genes import GeneNames
from .pooling import Array, Pool, scatter_weights

CountedGenes = Iterable[tuple[GeneNames, GeneCounts | InputError]]
DensityOf = Callable[[GeneNames], float]
UNKNOWN = len(CODONS)
_INDICES = {codon: i for i, codon in enumerate(CODONS)}
IS_SENSE = np.array([AMINO_ACIDS[codon] != STOP for codon in CODONS] + [False])
_MOST_NOTES = 5


class PooledGene(NamedTuple):
    """A gene's `codons` as indices, and its `counts` and mean `density` at the sites `used`."""

    name: str
    codons: NDArray[np.uint8]
    used: NDArray[np.bool_]
    counts: Array
    density: float


def mapped_genes(
    counts: Any, known: Sequences | None, per_base: bool, flanks: Flanks
) -> CountedGenes:
    """The genes of a mapping from names to counts, as a file of counts would give them."""
    from .profile import profile_values

    for key, given in counts.items():
        names = (str(key),)
        try:
            values, codons, _ = given if isinstance(given, Counts) else (given, None, "")
            listing = Listing(profile_values(values).tolist(), codons=dict(enumerate(codons or ())))
            # The columns of a table are filled up to its longest gene.
            listing.padded = known is not None
            coding = known.of(names) if known else CodingSequence("")
            with collected_warnings() as notes:
                values, codons = by_codon(listing, coding, per_base, flanks)
            yield names, GeneCounts(values, codons, notes, "")
        except InputError as error:
            yield names, error


def densities_of(density: Any, stated: NumberChoice, size: int) -> DensityOf | None:
    """The mean density by a gene's names, from a number, a mapping, or a table."""
    is_file = isinstance(density, str | os.PathLike)
    common, table = given_numbers(density, density if is_file else None, stated, size)
    if table is None:
        return None if common is None else lambda _: common

    def trusted(names: GeneNames) -> float:
        value, doubt = look_up(names, table)
        if doubt:
            raise InputError(doubt)
        return positive_number(value, "its density")

    return trusted


def usable_genes(
    genes: CountedGenes, density_of: DensityOf | None, size: int, trim: int, offset: int
) -> tuple[list[PooledGene], dict[str, str]]:
    """The genes that can be pooled, and for each of the others the reason."""
    usable, skipped, notes = [], {}, dict[str, None]()
    for names, counts in genes:
        try:
            if isinstance(counts, InputError):
                raise counts
            with collected_warnings() as own_notes:
                usable.append(_pooled(names, counts, density_of, size, trim, offset))
            notes |= dict.fromkeys([*counts.notes, *own_notes])
        except InputError as error:
            skipped[names[0]] = str(error)
    for note in list(notes)[:_MOST_NOTES]:
        warn(note)
    if len(notes) > _MOST_NOTES:
        warn(f"the genes have {len(notes) - _MOST_NOTES:,} more such notes")
    return usable, skipped


def _pooled(
    names: GeneNames,
    gene: GeneCounts,
    density_of: DensityOf | None,
    size: int,
    trim: int,
    offset: int,
) -> PooledGene:
    if gene.doubt:
        raise InputError(gene.doubt)
    if gene.codons is None:
        raise InputError(
            "its counts come without codons", advice=f"{option('sequences')} gives them"
        )
    length, counts = len(gene.values), _shifted(np.array(gene.values, float), offset)
    if length <= 2 * trim:
        raise InputError(f"it has {length} codons, and {trim} are left out at each end")
    if abs(offset) >= length - trim:
        raise InputError(f"it has {length} codons, and the offset {offset} leaves no count to use")
    codons = np.fromiter(map(_INDICES.get, gene.codons, repeat(UNKNOWN)), np.uint8, length)
    used = IS_SENSE[codons]
    # A stop codon that is read through has another time than one that ends a gene.
    used[-1] = codons[-1] != UNKNOWN
    used &= ~np.isnan(counts)
    used[:trim] = used[length - trim :] = False
    if not counts[used].any():
        raise InputError("it has no reads at the sites that are used")
    density = 0.0
    if density_of is not None:
        density = density_of(names)
        if density * size >= 1:
            cause = f"there is no room for {density:g} particles of size {size} on each site"
            raise InputError(cause, advice=f"if it is not per codon, give {option('density_unit')}")
        # The ends, where ribosomes start and stop, may hold more than their share.
        density *= counts[used].mean() / np.nanmean(counts)
    return PooledGene(names[0], codons, used, counts[used], density)


def _shifted(counts: Array, offset: int) -> Array:
    """The count at i moved to i + offset. A site that no count moves to has a missing value."""
    if not offset:
        return counts
    shifted = np.roll(counts, offset)
    shifted[slice(offset) if offset > 0 else slice(offset, None)] = np.nan
    return shifted


def pool_of(genes: list[PooledGene]) -> Pool:
    """The sites that are used, of all these genes, with the weights for their scatter."""
    pool = Pool(
        np.repeat(np.arange(len(genes)), [len(gene.counts) for gene in genes]),
        np.concatenate([gene.codons[gene.used] for gene in genes]).astype(np.intp),
        np.concatenate([gene.counts for gene in genes]),
        len(CODONS),
    )
    pool.weights = scatter_weights(pool)
    return pool
