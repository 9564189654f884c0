"""What follows from the times at which a stream's particles enter and leave."""

import numpy as np

from .batch_means import Array
from .kernels import passage
from .variance import Totals


class Census:
    """Follows the number of particles of a stream, which must start empty and can hold `most`.

    Once they are set, the `totals` follow the clock at the entry, and the part of it for which
    the entry stood open.
    """

    def __init__(self, most: int) -> None:
        self.exits, self.ring = np.zeros(most), np.zeros(2, np.int64)
        self.times = np.zeros(most + 1)
        self.totals: Totals | None = None

    def record(self, passages: Array) -> None:
        """Take in more particles, each a row as `passage.advance` writes it."""
        passage.count(passages, self.exits, self.ring, self.times)
        if self.totals:
            self.totals.add(len(passages), np.arange(1.0, len(passages) + 1), passages[:, :2])

    def taken(self) -> Array:
        """The time spent with each number of particles, since it was last taken."""
        times, self.times = self.times, np.zeros_like(self.times)
        return times
