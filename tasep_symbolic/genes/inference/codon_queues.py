"""The waits on many genes at given dwell times, each gene at its own mean density.

A short run of each gene gives its waits, and shows how to move its α towards its density. The
dwell times are then fitted again with those waits. A few such rounds settle both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.lattice import Lattice
from ...simulation.passage.streams import WAITS, Stream, counters, on_all_cores, track_of
from ...support.limits import Limits, count
from ...support.progress import Advance
from .pooled_genes import PooledGene
from .pooling import Array, Pool, dwell_times

_ROUNDS = (100, 150, 250, 400, 600)
"""The particles through each gene. Few genes get more, up to `_MOST` times as many."""
_SITES, _MOST = 300_000, 20
_FLOODED = 0.02
"""The shortest time between the entry becoming free and being taken, in mean dwell times."""
_REACHED = 0.85
"""A flooded gene must reach this share of its density."""


class GeneRun(NamedTuple):
    """A gene's `waits` at the sites used, its next mean `entry` time, and its `density` there."""

    waits: Array
    entry: float
    density: float


class QueuedTimes(NamedTuple):
    """The dwell `times`, the `waits` by site, and the genes that cannot be so dense."""

    times: Array
    waits: Array
    overfull: dict[int, float]
    """By the gene's index, the share of its density that it reaches."""


def settle_queues(
    pool: Pool, genes: Sequence[PooledGene], size: int, seed: int, limits: Limits
) -> QueuedTimes:
    """The dwell times of a `pool` of `genes`, with the waits that go with them."""
    sites = sum(len(gene.codons) for gene in genes)
    more = min(max(_SITES / sites, 1), _MOST)
    rounds = [round(more * particles) for particles in _ROUNDS]
    events = sum(
        (sum(rounds) + len(rounds) * _warm_up(gene)) * (len(gene.codons) + 1) for gene in genes
    )
    limits._require("events", events, f"the fit needs about {count(events)} events")
    times = dwell_times(pool)
    entries = [_first_entry(gene, times, size) for gene in genes]
    starts = np.array(counters(seed, len(rounds) * len(genes)), object).reshape(len(rounds), -1)
    with on_all_cores(events, "fit") as (spread, advance):
        for particles, own_starts in zip(rounds, starts, strict=True):
            jobs = [
                (gene, times, size, entry, particles, start, advance)
                for gene, entry, start in zip(genes, entries, own_starts, strict=True)
            ]
            runs = spread(lambda job: _run(*job), jobs)
            entries = [run.entry for run in runs]
            waits = np.concatenate([run.waits for run in runs])
            times = dwell_times(pool, waits, times)
    overfull = {
        i: run.density / gene.density
        for i, (gene, run) in enumerate(zip(genes, runs, strict=True))
        if run.entry <= _FLOODED and run.density < _REACHED * gene.density
    }
    return QueuedTimes(times, waits, overfull)


def _warm_up(gene: PooledGene) -> int:
    """The particles after which a gene has forgotten that it started empty."""
    return int(3 * gene.density * len(gene.codons)) + 10


def _own_times(gene: PooledGene, times: Array) -> Array:
    """By site. A codon that is not known, like one that is not fitted, takes the mean time."""
    return np.append(times, 1.0)[gene.codons]


def _first_entry(gene: PooledGene, times: Array, size: int) -> float:
    """1/α for a homogeneous lattice, on which ρ = α τ / (1 + (ℓ − 1) α τ)."""
    mean = _own_times(gene, times)[gene.used].mean()
    return max(mean * (1 / gene.density - (size - 1)), _FLOODED)


def _run(
    gene: PooledGene,
    times: Array,
    size: int,
    entry: float,
    particles: int,
    start: int,
    advance: Advance,
) -> GeneRun:
    own = _own_times(gene, times)
    track = track_of(1 / np.append(entry, own), Lattice(len(own), min(size, len(own))))
    stream = Stream(track, start, advance=advance)
    stream.send(_warm_up(gene))
    waits = stream.send(particles)[WAITS, 1:] / particles
    cycle = entry + (own + waits)[:size].sum()
    dwell, wait = own[gene.used].mean(), waits[gene.used].mean()
    density = (dwell + wait) / cycle
    # The waits grow with the current too, so the density grows as about J^(1 + wait/dwell).
    change = cycle * ((density / gene.density) ** (dwell / (dwell + wait)) - 1)
    # They are about in proportion to the density, which the run has missed by a little.
    corrected = waits[gene.used] * min(max(gene.density / density, 0.5), 1.2)
    return GeneRun(corrected, max(entry + change, _FLOODED), density)
