"""The own times of the sites that give a density profile, in units of 1/α.

A profile fixes each mean stay, ρ_i/J, and J = α (1 − Σ_(s=1..ℓ) ρ_s). A stay is the site's own
time 1/ω_i plus the wait behind the particle ahead, which a simulation gives. So the fit takes
the waits off the stays, again and again. On the same random numbers the waits are continuous
in the rates, and that converges.

Only short runs are iterated. A long run corrects them, by its difference from the short one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.lattice import Lattice
from ...simulation.batch_means import Array
from ...simulation.streams import WAITS, Stream, track_of
from ...support.progress import Advance
from .flags import LEAST

Mask = NDArray[np.bool_]
_DAMPING, _GROWTH = 0.5, 1.5
"""These set how fast the iteration converges, and not to what."""


class Target(NamedTuple):
    """The `densities` to fit at the `free` sites. The other sites keep their own times."""

    densities: Array
    free: Mask


class Solution(NamedTuple):
    """The own `times` of a fit. `wanted` is each stay less its wait, and may be negative."""

    times: Array
    wanted: Array
    stays: Array
    cycle: float

    @property
    def queued(self) -> Mask:
        return self.wanted < LEAST * self.stays


class Queues:
    """A lattice whose rates are sought. `moving` is 1/γ, or 0 for one step a site.

    Each run starts empty, and sends `warm_up` particles before it measures.
    """

    def __init__(self, lattice: Lattice, moving: float, warm_up: int, advance: Advance) -> None:
        self.lattice, self.warm_up, self.advance = lattice, warm_up, advance
        self.moving = np.append(np.full(lattice.sites - 1, moving), 0.0)

    def rates(self, times: Array) -> Array:
        """The rates by bond, with the entry first, for these own times."""
        return 1 / np.concatenate([[1.0], times, self.moving[: self.lattice.steps - 1]])

    def stream(self, times: Array, counter: int) -> Stream:
        stream = Stream(track_of(self.rates(times), self.lattice), counter, advance=self.advance)
        stream.send(self.warm_up)
        return stream

    def waits(self, times: Array, counter: int, particles: int) -> Array:
        return self.stream(times, counter).send(particles)[WAITS, 1:] / particles

    def step(self, target: Target, times: Array, waits: Array) -> Solution:
        """Better own times, given the waits that these have."""
        size, others = self.lattice.particle_size, waits + self.moving
        # Near the entry, a site that cannot be fitted takes more of the cycle than was measured.
        fitted = target.free
        for _ in range(2):
            extra = (times + others)[:size][~fitted[:size]].sum()
            cycle = (1 + extra) / max(1 - target.densities[:size][fitted[:size]].sum(), 1e-6)
            stays = np.where(target.free, target.densities * cycle, times + others)
            fitted = target.free & (stays > others)
        wanted = stays - others
        # A wait grows with the stay of the particle ahead, and that is about to be corrected.
        change = np.append(np.where(fitted, stays / (times + others), 1)[size:], np.ones(size))
        foreseen = waits * (np.clip(change, 0.5, 2) ** _GROWTH - 1)
        # Where the wait is most of a stay, a full step would make the queues swing.
        moved = times + (wanted - foreseen - times) * np.maximum(times / (times + waits), _DAMPING)
        better = np.maximum(moved, np.maximum(times / 4, LEAST * stays))
        return Solution(np.where(target.free, better, times), wanted, stays, cycle)

    def solve(
        self,
        target: Target,
        times: Array,
        run: tuple[int, int],
        rounds: int,
        waits: Array | None = None,
    ) -> Solution:
        """Iterate on a `run`, a counter and its particles. `waits` are better ones for `times`."""
        rough = self.waits(times, *run)
        correction = 0.0 if waits is None else waits - rough
        for left in reversed(range(rounds)):
            solution = self.step(target, times, np.maximum(rough + correction, 0))
            times = solution.times
            if left:
                rough = self.waits(times, *run)
        return solution
