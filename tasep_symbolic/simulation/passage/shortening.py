"""The part of a long lattice that a simulation needs.

A stretch that carries the current with ease passes it on unchanged, whether it is sparse or
jammed, and the chance that one of its queues reaches back n particles falls exponentially with
n. So it can be cut out, if a margin is left round the ends and round every bottleneck.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...meanfield.equations import MeanFieldEquations
from .kernel import Track
from .streams import own_times, windows

_MARGIN = 200
"""In particles."""
_EASE = 0.75
"""A stretch is cut only if the current is below this fraction of its mean-field capacity."""


class Shortened(NamedTuple):
    """`sites` are those that the `track` has kept, with the entry as site 0.

    `bias` is the relative error in J if two bottlenecks have come closer than they were.
    """

    track: Track
    sites: NDArray[np.int64]
    bias: float = 0.0


def shortened(track: Track, observed: Sequence[int]) -> Shortened:
    """The lattice for the sites from the first `observed` to the last; with none, for J."""
    times, margin = own_times(track), _MARGIN * track.size
    bonds = len(times)
    if bonds <= 4 * margin or {1, bonds - 1} <= set(observed):
        return Shortened(track, np.arange(bonds))
    equations = MeanFieldEquations(1 / times, track.size, compiled=True)
    current = equations.bracket(1e-2)[1]
    if len(track.ready):
        # Two steps carry more than one step of the same mean time, up to twice as much.
        slowest = max(times[: track.size + 1].sum(), windows(times, track.size).max())
        current = min(2 * current, 1 / slowest)
    jams = np.fromiter(equations.jams(current / _EASE), int)[::-1]
    # The mean field stalls behind the sites that cause it.
    marks, edges = np.array([0, *jams, *(jams + track.size), bonds - 1]), np.zeros(bonds + 1, int)
    np.add.at(edges, np.maximum(marks - margin, 0), 1)
    np.add.at(edges, np.minimum(marks + margin + 1, bonds), -1)
    kept = np.cumsum(edges)[:-1] > 0
    if observed:
        # A density depends on which side of the bottlenecks it lies, and on how far from them.
        near = [*jams, *observed]
        kept[max(min(near) - margin, 0) : max(near) + margin + 1] = True
    # Whole particles are cut, since a jam repeats itself every ℓ sites.
    for start, end in np.flatnonzero(np.diff(kept)).reshape(-1, 2) + 1:
        kept[start : start + (end - start) % track.size] = True
    sites, closer = np.flatnonzero(kept), len(jams) and not kept[jams[0] : jams[-1]].all()
    ready = track.ready[sites] if len(track.ready) else track.ready
    return Shortened(Track(track.move[sites], ready, track.size), sites, closer / (2 * _MARGIN))
