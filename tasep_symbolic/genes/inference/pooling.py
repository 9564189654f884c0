"""The dwell time of each codon that best explains the counts at all its sites.

The count k at site i of gene g has the mean n_g s, where the stay s = τ_c + b is the dwell time of
the site's codon plus its wait, and n_g is the gene's own scale. Poisson's likelihood, with the
weight w_g for each gene, is largest where

    n_g = Σ_(i in g) k / Σ_(i in g) s,        Σ_(i with c) w_g k/s = Σ_(i with c) w_g n_g,

and these two are solved in turn. Counts fix no unit of time, so the mean of τ over the sites is 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.integer]
_TOLERANCE, _MOST_STEPS = 1e-8, 2000
_RIDGE = 1e-9
"""It keeps the equations solvable where some codons share no gene with the others."""
_CHUNK = 500

# The flags that say whether the data fix the rate of a site or of a codon.
OK, NO_READS, QUEUED = "ok", "no reads", "queued"
NO_SITES, FEW_READS, FEW_GENES = "no sites", "few reads", "few genes"
LEAST = 0.001
"""The own time of a site whose queue explains its whole stay, as a fraction of that stay."""
_FEWEST_READS = 25
"""With fewer, the Poisson noise alone of a codon's rate is above a fifth."""


def _sums(indices: Indices, values: Array | None, length: int = 0) -> Array:
    """The sum of the values that have each index."""
    return np.asarray(np.bincount(indices, values, length), float)


class Pool:
    """The sites of many genes: for each, the index of its gene and of its codon, and its count.

    Every gene must have a read. `sites` and `reads` are tables by gene and codon. The `weights` are
    by gene, and 1 by default.
    """

    def __init__(
        self,
        genes: Indices,
        codons: Indices,
        counts: Array,
        kinds: int,
        weights: Array | None = None,
    ) -> None:
        self.genes, self.codons, self.counts = genes, codons, counts
        self.shape = int(genes.max()) + 1, kinds
        self.sites, self.reads = self.tables(None, counts)
        self.weights = np.ones(self.shape[0]) if weights is None else weights

    def tables(self, *values: Array | None) -> list[Array]:
        """For each array of values by site, its sums by gene and codon. None counts the sites."""
        cells = self.genes * self.shape[1]
        cells += self.codons
        return [_sums(cells, v, self.shape[0] * self.shape[1]).reshape(self.shape) for v in values]

    def scales(self, times: Array, waits: Array) -> Array:
        """Each gene's weighted reads per unit of stay, w_g n_g. `waits` has its total wait."""
        return self.weights * self.reads.sum(axis=1) / (self.sites @ times + waits)


def dwell_times(pool: Pool, waits: Array | None = None, start: Array | None = None) -> Array:
    """τ by codon, given the `waits` by site. A codon with no reads gets the time of half a read."""
    kinds, sites = pool.shape[1], pool.sites.sum(axis=0)
    reads = pool.weights @ pool.reads
    times = np.ones(kinds) if start is None else start
    gene_waits = np.zeros(pool.shape[0]) if waits is None else _sums(pool.genes, waits)
    if waits is not None:
        read = pool.counts > 0
        codons, waits = pool.codons[read], waits[read]
        counts = pool.counts[read] * pool.weights[pool.genes[read]]
    unread = _half_a_read(pool) if np.any(sites[reads == 0]) else 0.0
    for _ in range(_MOST_STEPS):
        own_reads = reads
        if waits is not None:
            own_reads = times * _sums(codons, counts / (times[codons] + waits), kinds)
        exposure = pool.scales(times, gene_waits) @ pool.sites
        better = np.where(reads > 0, own_reads, unread) / np.where(sites > 0, exposure, 1)
        better *= sites.sum() / (sites @ better)
        better = np.where(sites > 0, np.maximum(better, LEAST), 1.0)
        times, change = better, np.abs(better - times).max()
        if change < _TOLERANCE:
            break
    return times


def _half_a_read(pool: Pool) -> Array:
    """By codon, half a read with the mean weight of the reads that its sites should have."""
    # A profile of densities has no single read, but its smallest value can stand for one.
    read = min(pool.counts[pool.counts > 0].min(), 1)
    expected = pool.sites * _depths(pool)[:, None]
    total = expected.sum(axis=0)
    return read / 2 * (pool.weights @ expected) / np.where(total > 0, total, 1)


def _depths(pool: Pool) -> Array:
    """Each gene's mean count a site."""
    return pool.reads.sum(axis=1) / pool.sites.sum(axis=1)


def scatter_weights(pool: Pool) -> Array:
    """The weight 1/(1 + φ d) of each gene, where d is its mean count a site.

    Real counts scatter about their mean m with the variance m + φm², so beyond 1/φ reads a site
    more reads add little. Each gene estimates φ from a fit with no weights, and the median is
    taken. A gene with a read here and there nearly always estimates −1, so in that median each
    counts by how well it can tell φ.
    """
    times, depths = dwell_times(pool), _depths(pool)
    scales = pool.reads.sum(axis=1) / (pool.sites @ times)
    means = scales[pool.genes] * times[pool.codons]
    excess = _sums(pool.genes, (pool.counts - means) ** 2 - means)
    estimates = excess / (scales**2 * (pool.sites @ times**2))
    order = np.argsort(estimates)
    votes = np.cumsum((pool.sites.sum(axis=1) * (depths / (1 + depths)) ** 2)[order])
    scatter = max(estimates[order[np.searchsorted(votes, votes[-1] / 2)]], 0)
    return 1 / (1 + scatter * depths)


def is_queued(times: Array) -> NDArray[np.bool_]:
    """By codon, whether the waits explain all its reads, and leave it no time of its own."""
    return times < 2 * LEAST


class Jackknife(NamedTuple):
    """The `shifts` of ln τ by gene left out and codon, and whether the genes link all codons."""

    shifts: Array
    linked: bool


def standard_error(without_each_gene: Array) -> Array:
    """The error of a result, from its values or its shifts when each gene in turn is left out."""
    return np.sqrt((len(without_each_gene) - 1) * without_each_gene.var(axis=0))


def jackknife(pool: Pool, times: Array, waits: Array | None) -> Jackknife:
    """How the dwell times move when each gene in turn is left out.

    Each such fit is one Newton step in ln τ from the fit to all genes, at the same waits and
    weights. A codon with no reads, or no time of its own, does not move.
    """
    free = np.flatnonzero((pool.reads.sum(axis=0) > 0) & ~is_queued(times))
    genes, kinds = pool.shape[0], len(free)
    gene_waits, own_sites, own_reads = np.zeros(genes), pool.sites, pool.reads
    if waits is not None:
        gene_waits = _sums(pool.genes, waits)
        own_share = times[pool.codons] / (times[pool.codons] + waits)
        own_sites, own_reads = pool.tables(own_share, pool.counts * own_share)
    scales, stays = pool.scales(times, gene_waits), pool.sites @ times + gene_waits
    own_reads = pool.weights[:, None] * own_reads[:, free]
    expected = (scales[:, None] * pool.sites * times)[:, free]
    scores = own_reads - expected * (own_reads.sum() / expected.sum())

    # A gene's information is this diagonal, less what its own scale takes up.
    diagonals = (scales[:, None] * own_sites * times)[:, free]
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
    shifts = np.zeros(pool.shape)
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
        shifts[some, free] = -np.linalg.solve(without, sides[:, :, None])[:, :-1, 0]
    # Between codons that share no gene, however indirectly, only the ridge fixes the ratio.
    inflation = np.diag(np.linalg.inv(system))[:-1] * total
    return Jackknife(shifts, bool(inflation.max() * _RIDGE < 1e-4))


def codon_flag(reads: float, queued: bool) -> str:
    """The flag of a codon whose sites have so many reads in all."""
    if not reads:
        return NO_READS
    if reads < _FEWEST_READS:
        return FEW_READS
    return QUEUED if queued else OK
