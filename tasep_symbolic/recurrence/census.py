"""How many states a light cone has, without listing them.

The counts are exact for one step a site and one slow bond, if that is the entry or ℓ = 1.
Otherwise they are upper estimates. The general kernel counts its own states exactly.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from .cone import LightCone, ascending_tuples

_COUNTLESS = 1e30
_FEW = 1000
"""A bound on one order that is not worth sharpening."""


def states(cone: LightCone, cap: float = math.inf) -> int:
    """The states of all orders, or a number above `cap` as soon as that is passed."""
    total, stretches = 0, _stretches(cone)
    for order in range(cone.depth + 1):
        bound = sum(number for _, number in cone.sectors(order))
        if cone.bond:
            bound *= _behind(cone, order, order)
        for sites in stretches:
            if bound <= cap:
                bound *= _Stretch(cone, sites).total
        if len(cone.gates) > 1 and bound > _FEW and sinks(cone) <= cap:
            reached = _reached(cone, order)
            bound = min(reached, bound) if bound <= cap else reached
        total += bound
        if total > cap:
            break
    return total


def sinks(cone: LightCone) -> int:
    """The number of ways to fill the stretches with packed particles."""
    size = cone.lattice.particle_size
    # By how many sites the rearmost particle so far reaches back across its gate.
    ways = {0: 1}
    for sites in reversed(_stretches(cone)):
        before, ways = ways, {}
        for shadow, number in before.items():
            for n in range(max(sites - shadow + size - 1, 0) // size + 1):
                left = max(shadow + n * size - sites, 0)
                ways[left] = ways.get(left, 0) + number
        if sum(ways.values()) > _COUNTLESS:
            break
    return sum(ways.values())


def _behind(cone: LightCone, order: int, crossed: int) -> int:
    """The arrangements behind the slow gates, after so many particles have crossed the first."""
    steps = cone.lattice.steps if crossed else 1
    return sum(ascending_tuples(n, width) * steps**n for n, width in _queues(cone, order, crossed))


def _queues(cone: LightCone, order: int, crossed: int) -> Iterator[tuple[int, int]]:
    """Each number of particles behind the gates, with how many sites the last can be at."""
    size = cone.lattice.particle_size
    packed = (cone.bond + size - 1) // size
    most = min(cone.queue(order), packed)
    for n in range(min(most, max(packed - crossed, 0)), most + 1):
        yield n, min(crossed * size + 1, cone.bond - (n - 1) * size) if n else 1


def _stretches(cone: LightCone) -> list[int]:
    """The sites of each stretch."""
    return [max(b - a, 1) for a, b in pairwise(map(cone.lattice.site_of, cone.gates))]


def _reached(cone: LightCone, order: int) -> int:
    """The states that `order` crossings lead to, summed over how the gates share them."""
    ways = {(c, c): _behind(cone, order, c) for c in range(order + 1)}
    for sites in _stretches(cone):
        stretch, before, ways = _Stretch(cone, sites), ways, {}
        for (used, entered), number in before.items():
            for left in range(order - used + 1):
                key = used + left, left
                ways[key] = ways.get(key, 0) + number * stretch.stirred(entered, left)
    ahead = [number for _, number in cone.sectors(order)]
    reached = sum(n * sum(ahead[: left + 1]) for (used, left), n in ways.items() if used == order)
    # Stretches that are counted one by one forget that a large particle reaches across a gate.
    separate_sinks = math.prod(_Stretch(cone, n).stirred(0, 0) for n in _stretches(cone))
    return reached * sinks(cone) // separate_sinks


class _Stretch:
    """Counts the arrangements between two slow gates."""

    def __init__(self, cone: LightCone, sites: int) -> None:
        self.shape = sites, cone.lattice.particle_size, cone.lattice.steps
        self.total = self.stirred(sites, sites)

    def stirred(self, entered: int, left: int) -> int:
        return _stirred(*self.shape, entered, left)


@lru_cache(maxsize=4096)
def _stirred(sites: int, size: int, steps: int, entered: int, left: int) -> int:
    """The arrangements of a packed stretch, after so many particles have entered and left it."""
    total = 0
    for n in range((sites + size - 1) // size + 1):
        width, new = sites - (n - 1) * size if n else 1, min(entered, n)
        moved = ascending_tuples(new, width) * ascending_tuples(
            n - new, min(left * size + 1, width)
        )
        total += min(moved, ascending_tuples(n, width)) * steps ** (n if left else new)
        if total > _COUNTLESS:
            break
    return total
