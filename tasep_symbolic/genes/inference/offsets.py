"""Whether the counts belong to the codons that they were given to, or to their neighbours.

A ribosome dwells for a time that the codon in its A site sets. So the dwell times differ most if
each count is given to that codon, and are blurred towards their mean at any other offset. The scan
repeats the fit, without queues, at the offsets round the one in use, and compares their spreads.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..genetic_code import CODONS
from .pooled_genes import IS_SENSE, UNKNOWN, PooledGene
from .pooling import Array, Pool, dwell_times, jackknife, standard_error

_REACH = 2
"""Further out, the bias at the ends of the fragments can spread the times as the A site does."""
_CLEARLY = 1.2
"""The factor by which a spread must exceed another to stand out, however exact both are."""
_FALSE_ALARMS = 1e-3
"""The chance that noise alone makes some offset stand out."""


class OffsetScan(NamedTuple):
    """The `spreads` by offset, and the `better` offset that stands out above the one in use."""

    spreads: dict[int, float]
    better: int | None


def scan_offsets(genes: Sequence[PooledGene], pool: Pool, offset: int) -> OffsetScan:
    """Scan the offsets round the `offset` with which the `genes` were put into their `pool`.

    All offsets are fitted to the same counts: those with sense codons at every one of them.
    """
    gap = np.full(_REACH, UNKNOWN, np.uint8)
    codons = np.concatenate([part for gene in genes for part in (gap, gene.codons)] + [gap])
    used = np.concatenate([part for gene in genes for part in (gap != UNKNOWN, gene.used)])
    places, steps = np.flatnonzero(used), range(-_REACH, _REACH + 1)
    neighbours = {offset + step: codons[places + step] for step in steps}
    kept = np.logical_and.reduce([IS_SENSE[given] for given in neighbours.values()])
    has_reads = np.bincount(pool.genes, pool.counts * kept) > 0
    if not has_reads.any():
        return OffsetScan({}, None)
    kept &= has_reads[pool.genes]
    indices, counts = (np.cumsum(has_reads) - 1)[pool.genes[kept]], pool.counts[kept]

    pools = {
        tried: Pool(indices, given[kept], counts, len(CODONS), pool.weights[has_reads])
        for tried, given in neighbours.items()
    }
    times = {tried: dwell_times(pools[tried]) for tried in pools}
    spreads = {tried: _spread(pools[tried], times[tried]) for tried in pools}
    best = max(spreads, key=spreads.__getitem__)
    stands_out = spreads[best] > _CLEARLY * spreads[offset] and _is_beyond_noise(
        spreads[best] - spreads[offset],
        _spreads_without_each_gene(pools[best], times[best])
        - _spreads_without_each_gene(pools[offset], times[offset]),
    )
    return OffsetScan(spreads, best if stands_out else None)


def _deviation(pool: Pool, logs: Array) -> Array:
    """The standard deviation over the sites of values by codon, for each row of those."""
    use = pool.sites.sum(axis=0) / pool.sites.sum()
    return np.sqrt((logs - (logs @ use)[..., None]) ** 2 @ use)


def _spread(pool: Pool, times: Array) -> float:
    """The standard deviation of ln τ over the sites, without the digits that are rounding."""
    return round(float(_deviation(pool, np.log(times))), 7)


def _spreads_without_each_gene(pool: Pool, times: Array) -> Array:
    return _deviation(pool, np.log(times) + jackknife(pool, times, None).shifts)


def _is_beyond_noise(difference: float, without_each_gene: Array) -> bool:
    """Student's test of the largest difference between spreads, on the jackknife's error."""
    from scipy.special import stdtrit

    genes = len(without_each_gene)
    errors = stdtrit(genes - 1, 1 - _FALSE_ALARMS / (2 * _REACH))
    return genes > 1 and bool(difference > errors * standard_error(without_each_gene))
