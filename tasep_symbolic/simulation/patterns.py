"""The time for which a stream shows a configuration, or has some sites all occupied."""

from collections.abc import Sequence

import numpy as np

from . import waits
from .batch_means import UNSEEN, Array
from .kernels.passage import overlaps
from .readings import Pattern
from .streams import CONTACT, Stream, own_times

_CHUNK = 2**14


class Watcher:
    """Times `patterns`. It keeps the departures of as many particles as the lattice can hold."""

    def __init__(self, stream: Stream, patterns: Sequence[Pattern]) -> None:
        self.stream, self.patterns = stream, patterns
        around = [site - back for sites, _ in patterns for site in sites for back in (0, 1)]
        self.watched = np.unique([0, stream.bonds - 1, *around])
        self.column = {site: column for column, site in enumerate(self.watched.tolist())}
        self.past = np.empty((stream.filling + 1, len(self.watched) + 1))
        stream.send(len(self.past), self.watched, self.past)
        self.rounding = 0.0
        """How far the length of one interval may be off."""

    def measure(self, particles: int) -> tuple[Array, Array]:
        """The stream's sums over more particles, and the time in each pattern."""
        sums, times, old = np.zeros((4, self.stream.bonds)), np.zeros(len(self.patterns)), self.past
        for done in range(0, particles, _CHUNK):
            new = np.empty((min(_CHUNK, particles - done), old.shape[1]))
            sums += self.stream.batches([len(new)], self.watched, new)[0]
            rows = np.concatenate([self.past, new])
            clock = np.cumsum(rows[:, 0])[:, None] + rows[:, 1:]
            times += [
                self._in_configuration(clock, sites) if whole else self._all_occupied(clock, sites)
                for sites, whole in self.patterns
            ]
            self.past = rows[-len(old) :]
            self.rounding = max(self.rounding, float(np.spacing(clock[-1, -1])))
        return sums, times

    def missed(self, sums: Array, particles: float) -> Array:
        """For each pattern, the time in it that a run with these total `sums` can have missed."""
        track = self.stream.track
        unseen, missed = waits.unseen(track, sums, particles), []
        for pattern, whole in self.patterns:
            sites = list(pattern)
            stays = own_times(track) if whole else sums[:CONTACT].sum(axis=0) / particles
            # A pattern ends when one of its particles moves, or for a whole one when any could.
            free = [i for i in sites if i + track.size not in sites] or [0]
            each = self.rounding if whole else self.rounding + unseen[sites].max(initial=0)
            missed.append(UNSEEN * stays[free].min() + particles * each)
        return np.array(missed)

    def _in_configuration(self, clock: Array, sites: Sequence[int]) -> float:
        """Consecutive particles are at the sites; the one before has left, the next not come."""

        def left(site: int, earlier: int) -> Array:
            return clock[len(self.past) - earlier : len(clock) - earlier, self.column[site]]

        start, end = left(self.stream.bonds - 1, len(sites) + 1), left(0, 0)
        for earlier, site in enumerate(sites, 1):
            start = np.maximum(start, left(site - 1, earlier))
            end = np.minimum(end, left(site, earlier))
        return float(np.maximum(end - start, 0).sum())

    def _all_occupied(self, clock: Array, sites: Sequence[int]) -> float:
        first, *others = (clock[:, self.column[site] - 1 : self.column[site] + 1] for site in sites)
        common = first[len(self.past) :].copy()
        for stays in others:
            common = overlaps(common, stays.copy())
        return float((common[:, 1] - common[:, 0]).sum())
