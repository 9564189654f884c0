"""The TASEP in continuous time, by composition and rejection.

Bonds whose rates are within a factor 2 form a group, with the largest rate as its bound. An
attempt picks an open bond with probability proportional to its group's bound, and succeeds
with probability rate/bound, which is at least a half. Thinning a Poisson process in this way
is exact, and an event costs one pass over the groups, whatever the number of sites.

This is a second statement of the dynamics, on purpose: it shares no code with the first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import U, compiled, inlined


class State(NamedTuple):
    """The open bonds of group g are ``members[g, :opened[g]]``, in no order."""

    occupied: NDArray[np.bool_]
    """By site, with ℓ + 1 empty sites past the exit."""
    members: NDArray[np.int64]
    opened: NDArray[np.int64]
    bound: NDArray[np.float64]
    group: NDArray[np.int64]
    acceptance: NDArray[np.float64]


@inlined
def _open(
    members: NDArray[np.int64], opened: NDArray[np.int64], g: int, bond: int, yes: bool
) -> None:
    """Without a branch: the slot past the end may hold anything."""
    members[U(g), U(opened[U(g)])] = bond
    opened[U(g)] += yes


@compiled
def run(
    state: State,
    size: int,
    random: np.random.Generator,
    duration: float,
    most_events: int,
    dwell: NDArray[np.float64],
) -> tuple[float, int]:
    """Advance by `duration` or `most_events`, and return the time and the events that passed.

    `dwell` gains the time for which each site was occupied.
    """
    occupied, members, opened, bound, group, acceptance = state
    sites = len(group) - 1
    frees_entry = min(size, sites)
    time, events = 0.0, 0
    while events < most_events:
        total = 0.0
        for g in range(len(bound)):
            total += opened[g] * bound[g]
        time += random.standard_exponential() / total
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
        events += 1
        opened[U(chosen)] -= 1
        members[U(chosen), U(slot)] = members[U(chosen), U(opened[U(chosen)])]
        occupied[U(bond)] = False
        dwell[U(bond)] += time
        if bond < sites:
            occupied[U(bond + 1)] = True
            dwell[U(bond + 1)] -= time
            _open(members, opened, group[U(bond + 1)], bond + 1, not occupied[U(bond + 1 + size)])
        behind = max(bond - size, 0)
        _open(
            members, opened, group[U(behind)], behind, occupied[U(behind)] | (bond == frees_entry)
        )
    for site in range(1, sites + 1):
        dwell[site] += time * occupied[site]
    return time, events
