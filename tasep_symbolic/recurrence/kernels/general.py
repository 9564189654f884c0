"""The float series of any model: drives the general kernel through pieces and orders.

An order is never held whole. Two tiers of one piece are, and the ready states that the next
order needs. Everything else is summed as it passes.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from ...support.jit import Vector
from ...support.progress import Advance
from ...support.threads import thread_count
from ..sweep import Sweep
from .grid import Grid, Order, grid_doubles
from .pieces import Layout, Piece
from .readings import KernelReading, Totals


class GeneralKernel:
    """Does the work of a `Sweep` in floats, from which it takes the basins and their equations.

    With more states than `cap` it is only counted, and cannot run.
    """

    def __init__(self, sweep: Sweep[float], cap: float) -> None:
        self.sweep, self.cone = sweep, sweep.cone
        self.layout = Layout(sweep.cone, sweep.basins, cap)
        self.reading = KernelReading(sweep.cone, sweep.observable)
        self.factors = {gate: float(factor) for gate, factor in sweep.factors.items()}

    def doubles(self) -> float:
        """About the most memory that it holds: the ready states of two orders, and one grid."""
        orders, grid = self.layout.orders, partial(grid_doubles, self.layout)
        held = (
            _stored(before) + _stored(pieces) + max(map(grid, pieces))
            for before, pieces in pairwise(orders)
        )
        return max(held, default=0)

    def series(self, rates: Vector, advance: Advance) -> tuple[Vector, Vector]:
        """The coefficients by row and power, and the size of the terms summed at each order.

        `rates` is indexed by gate. A density gives the rows of all sites.
        """
        columns = [np.zeros(1)] * self.sweep.observable.lag(self.cone.lattice)
        magnitudes: list[float] = []
        old, threads = np.empty(0), thread_count()
        with ThreadPoolExecutor(threads) as executor:
            pool = executor if threads > 1 else None
            for pieces in self.layout.orders:
                new = np.zeros(_stored(pieces))
                order = Order(rates, self.factors, old, new, self.reading, pool, advance)
                totals = self._solve(pieces, order, is_first=not magnitudes)
                columns.append(self.reading.column(totals))
                magnitudes.append(1.0 + totals.magnitude)
                old = new
                del order  # It holds the order before, which must go before the next is allocated.
        return np.array(columns).T, np.array(magnitudes)

    def _solve(self, pieces: list[Piece], order: Order, is_first: bool) -> Totals:
        """Solve all states but the sinks, and then those from the flows between the basins."""
        basins, first_gate = self.sweep.basins, self.cone.gates[0]
        totals, inflow = self.reading.nothing(), [0.0] * len(basins)
        for piece in pieces:
            if is_first:
                order.advance(piece.states)
                continue
            sums, crossing = Grid(self.layout, piece).solve(order)
            totals.add(sums)
            for ready, value in zip(piece.ready, crossing.tolist(), strict=True):
                inflow[basins[ready.into]] += self.factors[ready.gate] * value
                inflow[basins[piece.basin]] -= self.factors[ready.gate] * value
                if ready.gate == first_gate:
                    totals.crossing += value
        remainder = float(is_first) - float(self.reading.normalised(totals))
        values = self.sweep.algebra.solve(self.sweep.matrix, [remainder, *inflow[1:]])
        # Each piece of a basin ends in its sink, and any one can take the sink's value.
        for basin, piece in {piece.basin: piece for piece in pieces}.items():
            value = values[basins[basin]]
            totals.add(self.reading.of_state(piece.span.last, value))
            for ready in piece.ready:
                if ready.stored:
                    order.new[ready.stored[-1]] = value
                if ready.gate == first_gate:
                    totals.crossing += value
        self.reading.settle(totals, float(is_first))
        return totals


def _stored(pieces: list[Piece]) -> int:
    """The number of ready states that an order hands on."""
    return pieces[-1].ready[-1].stored.stop
