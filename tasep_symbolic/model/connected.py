"""The connected part of a correlation, from the plain correlations of the subsets of its sites."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import combinations
from typing import Any

from ..support.errors import InputError
from .lattice import Lattice
from .rates import whole_number

Sites = tuple[int, ...]
MOST_SITES = 10
"""A connected correlation of m sites takes 2^m correlations and 3^m products."""


def checked_sites(sites: Any, lattice: Lattice | None, connected: bool = False) -> Sites:
    """A user's sites, ascending. As n² = n, a repeated one counts once unless `connected`."""
    if isinstance(sites, str) or not isinstance(sites, Iterable) or not (sites := list(sites)):
        raise InputError("a correlation needs one or more sites, such as (3, 7)")
    if not isinstance(connected, bool):
        raise InputError("connected must be True or False")
    sites = [lattice.site(site) if lattice else whole_number(site, "a site", 1) for site in sites]
    if connected and len(sites) > MOST_SITES:
        raise InputError(f"a connected correlation may have at most {MOST_SITES} sites")
    return tuple(sorted(sites if connected else set(sites)))


def subsets(sites: Sites) -> list[Sites]:
    """The sets of sites whose correlations the connected one needs, the largest first."""
    distinct = sorted(set(sites))
    return [part for n in range(len(distinct), 0, -1) for part in combinations(distinct, n)]


def joint_cumulant(sites: Sites, correlation: Callable[[Sites], Any]) -> Any:
    """⟨S⟩_c = ⟨S⟩ − Σ ⟨A⟩_c ⟨S without A⟩, over the proper parts A that hold S's first site.

    `correlation` maps each of the `subsets` to anything that can be subtracted and multiplied.

    >>> joint_cumulant((1, 2), {(1,): 3, (2,): 5, (1, 2): 16}.get)
    1
    """

    def plain(part: Iterable[int]) -> Any:
        return correlation(tuple(sorted(set(part))))

    @cache
    def connected(part: Sites) -> Any:
        value, others = plain(part), range(1, len(part))
        for size in range(len(others)):
            for chosen in combinations(others, size):
                rest = (part[i] for i in others if i not in chosen)
                value = value - connected((part[0], *(part[i] for i in chosen))) * plain(rest)
        return value

    return connected(sites)
