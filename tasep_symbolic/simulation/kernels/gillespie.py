"""The TASEP in continuous time, by composition and rejection.

Bonds whose rates are within a factor 2 form a group, with the largest rate as its bound. An
attempt picks an open bond with probability proportional to its group's bound, and succeeds
with probability rate/bound, which is at least a half. Thinning a Poisson process in this way
is exact, and an event costs one pass over the groups, whatever the number of sites.

With two steps a site, bond i < L is getting ready there, and bond L + i is the move that follows.

This is a second statement of the dynamics, on purpose: it shares no code with the first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.jit import U, compiled, inlined


class State(NamedTuple):
    """The open bonds of group g are ``members[g, :opened[g]]``, in no order."""

    occupied: NDArray[np.bool_]
    """By site, with ℓ + 1 empty sites past the exit."""
    ready: NDArray[np.bool_]
    """Whether a site's particle would move if there were room."""
    mover: NDArray[np.int64]
    """By site, the bond that moves a particle on."""
    members: NDArray[np.int64]
    opened: NDArray[np.int64]
    bound: NDArray[np.float64]
    group: NDArray[np.int64]
    acceptance: NDArray[np.float64]


def start(rates: NDArray[np.float64], sites: int, size: int, packed: bool) -> State:
    """An empty lattice, or a packed one whose particles are ready. A last rate past β is γ."""
    mover = np.arange(sites + 1)
    if len(rates) > sites + 1:
        mover[1:sites] += sites
        rates = np.concatenate([rates[:-1], np.full(sites - 1, rates[-1])])
    occupied = np.zeros(sites + size + 2, bool)
    occupied[1 : sites + 1 : size] = packed
    _, group, counts = np.unique(np.frexp(rates)[1], return_inverse=True, return_counts=True)
    bound = np.zeros(len(counts))
    np.maximum.at(bound, group, rates)
    members, opened = np.zeros((len(bound), counts.max() + 1), np.int64), 0 * counts
    only = mover[np.flatnonzero(occupied)[-1]] if packed else 0
    members[group[only], 0], opened[group[only]] = only, 1
    acceptance = rates / bound[group]
    return State(occupied, occupied.copy(), mover, members, opened, bound, group, acceptance)


@inlined
def _open(
    members: NDArray[np.int64], opened: NDArray[np.int64], g: int, bond: int, yes: bool
) -> None:
    """Add a bond to its group if `yes`. No branch is needed, as the slot past the end is free."""
    members[U(g), U(opened[U(g)])] = bond
    opened[U(g)] += yes


@compiled
def run(
    state: State,
    size: int,
    random: np.random.Generator,
    duration: float,
    most_events: int,
    sums: NDArray[np.float64],
    patterns: NDArray[np.int64],
    together: NDArray[np.float64],
) -> tuple[float, int]:
    """Advance by `duration` or `most_events`, and return the time and the events that passed.

    An event is a move. The two rows of `sums` gain the time for which each site was occupied,
    and that for which the site ℓ ahead was too. `together` gains the time for which the sites
    in each row of `patterns` were all occupied.
    """
    occupied, ready, mover, members, opened, bound, group, acceptance = state
    sites, dwell, blocked = len(mover) - 1, sums[0], sums[1]
    frees_entry = min(size, sites)
    time, events = 0.0, 0
    while events < most_events:
        total = 0.0
        for g in range(len(bound)):
            total += opened[g] * bound[g]
        step = random.standard_exponential() / total
        for row in range(len(patterns)):
            holds = True
            for column in range(patterns.shape[1]):
                holds &= occupied[U(patterns[row, column])]
            together[row] += holds * min(step, duration - time)
        time += step
        if time >= duration:
            # Waiting times have no memory, so the attempt that overshoots can be dropped.
            time = duration
            break
        target, running, below, chosen = random.random() * total, 0.0, 0.0, 0
        for g in range(len(bound) - 1):
            running += opened[g] * bound[g]
            chosen += running <= target
            below = running if running <= target else below
        position = (target - below) / bound[U(chosen)]
        slot = int(position)
        if slot >= opened[U(chosen)]:
            continue
        bond = members[U(chosen), U(slot)]
        if position - slot >= acceptance[U(bond)]:
            continue
        opened[U(chosen)] -= 1
        members[U(chosen), U(slot)] = members[U(chosen), U(opened[U(chosen)])]
        site = bond - sites if bond > sites else bond
        if bond != mover[U(site)]:
            ready[U(site)], bond = True, mover[U(site)]
            _open(members, opened, group[U(bond)], bond, not occupied[U(site + size)])
            continue
        events += 1
        occupied[U(site)] = ready[U(site)] = False
        dwell[U(site)] += time
        if site < sites:
            to, held = site + 1, occupied[U(site + 1 + size)]
            occupied[U(to)], ready[U(to)] = True, mover[U(to)] == to
            dwell[U(to)] -= time
            blocked[U(to)] -= time * held
            _open(members, opened, group[U(to)], to, not (held & ready[U(to)]))
        behind = max(site - size, 0)
        blocked[U(behind)] += time * occupied[U(behind)]
        bond = mover[U(behind)]
        _open(members, opened, group[U(bond)], bond, ready[U(behind)] | (site == frees_entry))
    for site in range(1, sites + 1):
        dwell[site] += time * occupied[site]
        blocked[site] += time * (occupied[site] & occupied[site + size])
    return time, events
