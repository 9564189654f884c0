"""The dwell time of each codon that best explains the counts at all its sites.

The count k at site i of gene g is taken as Poisson with the mean n_g s, where the stay
s = τ_c + b is the dwell time of the site's codon plus its wait, and n_g is the gene's own scale.
The likelihood is largest where

    n_g = Σ_(i in g) k / Σ_(i in g) s,        Σ_(i with c) k/s = Σ_(i with c) n_g,

and these two are solved in turn. Counts fix no unit of time, so the mean of τ over the sites is 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .flags import LEAST

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
_TOLERANCE, _MOST_STEPS = 1e-8, 2000
_RIDGE = 1e-9
"""It keeps the equations solvable where some codons share no gene with the others."""
_CHUNK = 500


def _sums(indices: Indices, values: Array, length: int = 0) -> Array:
    """The sum of the values that have each index."""
    return np.asarray(np.bincount(indices, values, length), float)


class Pool:
    """The sites of many genes: for each, the index of its gene and of its codon, and its count.

    Every gene must have a read. `sites` and `reads` are tables by gene and codon.
    """

    def __init__(self, genes: Indices, codons: Indices, counts: Array, kinds: int) -> None:
        self.genes, self.codons, self.counts = genes, codons, counts
        self.shape = int(genes.max()) + 1, kinds
        self.sites, self.reads = self.table(np.ones(len(counts))), self.table(counts)

    def table(self, values: Array) -> Array:
        """The sums of a value for each site, by gene and codon."""
        cells = self.genes * self.shape[1] + self.codons
        return _sums(cells, values, self.shape[0] * self.shape[1]).reshape(self.shape)

    def scales(self, times: Array, waits: Array) -> Array:
        """Each gene's reads per unit of stay. `waits` has the total of each gene."""
        return self.reads.sum(axis=1) / (self.sites @ times + waits)


def dwell_times(pool: Pool, waits: Array | None = None, start: Array | None = None) -> Array:
    """τ by codon, given the `waits` by site. A codon with no reads gets the time of half a read."""
    kinds, sites = pool.shape[1], pool.sites.sum(axis=0)
    reads = pool.reads.sum(axis=0)
    times = np.ones(kinds) if start is None else start
    gene_waits = np.zeros(pool.shape[0]) if waits is None else _sums(pool.genes, waits)
    if waits is not None:
        read = pool.counts > 0
        codons, counts, waits = pool.codons[read], pool.counts[read], waits[read]
    # A profile of densities has no single read, but its smallest value can stand for one.
    half_a_read = min(pool.counts[pool.counts > 0].min(), 1) / 2
    for _ in range(_MOST_STEPS):
        own_reads = reads
        if waits is not None:
            own_reads = times * _sums(codons, counts / (times[codons] + waits), kinds)
        exposure = pool.scales(times, gene_waits) @ pool.sites
        better = np.where(reads > 0, own_reads, half_a_read) / np.where(sites > 0, exposure, 1)
        better *= sites.sum() / (sites @ better)
        better = np.where(sites > 0, np.maximum(better, LEAST), 1.0)
        times, change = better, np.abs(better - times).max()
        if change < _TOLERANCE:
            break
    return times


def is_queued(times: Array) -> NDArray[np.bool_]:
    """By codon, whether the waits explain all its reads, and leave it no time of its own."""
    return times < 2 * LEAST


class Errors(NamedTuple):
    """The `relative` standard errors by codon, and whether the genes `link` all the codons."""

    relative: Array
    linked: bool


def jackknife(pool: Pool, times: Array, waits: Array | None) -> Errors:
    """The errors of the dwell times, from how they move when each gene in turn is left out.

    Each such fit is one Newton step in ln τ from the fit to all genes, at the same waits.
    """
    free = np.flatnonzero((pool.reads.sum(axis=0) > 0) & ~is_queued(times))
    genes, kinds = pool.shape[0], len(free)
    waits = np.zeros(len(pool.counts)) if waits is None else waits
    gene_waits = _sums(pool.genes, waits)
    scales, stays = pool.scales(times, gene_waits), pool.sites @ times + gene_waits
    own_share = times[pool.codons] / (times[pool.codons] + waits)
    own_reads = pool.table(pool.counts * own_share)[:, free]
    expected = (scales[:, None] * pool.sites * times)[:, free]
    scores = own_reads - expected * (own_reads.sum() / expected.sum())

    # A gene's information is this diagonal, less what its own scale takes up.
    diagonals = (scales[:, None] * pool.table(own_share) * times)[:, free]
    taken = expected / np.sqrt(scales * stays)[:, None]
    total = diagonals.sum(axis=0)
    # The last row keeps the mean of τ at 1, and the last column is its Lagrange multiplier's.
    system = np.zeros((kinds + 1, kinds + 1))
    system[:-1, :-1] = np.diag(total * (1 + _RIDGE)) - taken.T @ taken
    system[:-1, -1] = expected.sum(axis=0)
    system[-1, :-1] = (pool.sites.sum(axis=0) * times)[free]

    alone = (pool.sites == pool.sites.sum(axis=0))[:, free]
    # Some codon must be left to carry the unit.
    alone &= ~alone.all(axis=1, keepdims=True)
    shifts = np.empty((genes, kinds))
    for start in range(0, genes, _CHUNK):
        some = slice(start, start + _CHUNK)
        without = np.repeat(system[None], len(scores[some]), axis=0)
        without[:, :-1, :-1] += taken[some, :, None] * taken[some, None, :]
        without[:, range(kinds), range(kinds)] -= diagonals[some]
        sides = np.pad(scores[some], ((0, 0), (0, 1)))
        # A codon that only this gene has keeps its time, or it would take up any change of unit.
        gene, codon = np.nonzero(alone[some])
        without[gene, codon], sides[gene, codon] = 0, 0
        without[gene, codon, codon] = 1
        shifts[some] = np.linalg.solve(without, sides[:, :, None])[:, :-1, 0]
    relative = np.full(len(times), np.inf)
    relative[free] = np.sqrt((genes - 1) * shifts.var(axis=0))
    # Between codons that share no gene, however indirectly, only the ridge fixes the ratio.
    inflation = np.diag(np.linalg.inv(system))[:-1] * total
    return Errors(relative, bool(inflation.max() * _RIDGE < 1e-4))
