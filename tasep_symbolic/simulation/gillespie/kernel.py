"""The TASEP in continuous time, by composition and rejection.

Each move has a *channel*, which is open while the move is possible. Channels whose rates are
within a factor 2 form a group, with the largest rate as its bound. An attempt picks an open
channel with probability proportional to its group's bound, and succeeds with probability
rate/bound, which is at least a half. Thinning a Poisson process in this way is exact, and an event
costs one pass over the groups, whatever the number of sites.

Channel i is bond i. With two steps a site, channel i < L is getting ready there, and channel L + i
is the move that follows. The rows of the table of added moves come last, in groups of their own.
When a site fills or empties, the rows that read it are opened or closed. A model without such rows
runs a version of the loop that is compiled without them.

This is a second statement of the dynamics, on purpose: it shares no code with the first.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.jit import U, Vector, compiled, inlined
from .table import EVERY_SITE, NOWHERE, Jump

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
_CLOSED = -1


class Channels(NamedTuple):
    """The open channels of group g are ``members[g, :opened[g]]``, in no order."""

    occupied: Flags
    """By site, with ℓ + 1 empty sites past the exit."""
    ready: Flags
    """Whether a site's particle would move if there were room."""
    mover: Integers
    """By site, the channel that moves a particle on."""
    members: Integers
    opened: Integers
    bound: Vector
    group: Integers
    acceptance: Vector


class JumpTable(NamedTuple):
    """The added moves by row, as in `Jump`. Row r has the channel ``first + r``."""

    first: int
    takes: Integers
    puts: Integers
    room: Integers
    """Its first site, and the one past its last."""
    completes: Flags
    slots: Integers
    """Where its channel stands among the open ones of its group."""
    readers: Integers
    """The rows that read each site in turn. Sites 0 and L + 1 stand for the whole lattice."""
    starts: Integers
    """By site, where its readers start."""


class Patterns(NamedTuple):
    """Pattern p holds while ``sites[p, :lengths[p]]`` are occupied, and if `whole`, no others."""

    sites: Integers
    lengths: Integers
    whole: Flags


class EventSums(NamedTuple):
    """What a run adds to."""

    dwell: Vector
    """By site, the time for which it was occupied."""
    blocked: Vector
    """By site, the time for which the site ℓ ahead was too."""
    numbers: Vector
    """The time for which the lattice held N particles."""
    together: Vector
    """The time in each pattern."""
    crossed: Vector
    """By bond, the moves across it, and at the last the completions. It needs a table."""


def start(
    rates: Vector, jumps: Sequence[Jump], sites: int, size: int, packed: bool
) -> tuple[Channels, JumpTable | None]:
    """An empty lattice, or a packed one whose particles are ready. A last rate past β is γ."""
    mover = np.arange(sites + 1)
    if len(rates) > sites + 1:
        mover[1:sites] += sites
        rates = np.concatenate([rates[:-1], np.full(sites - 1, rates[-1])])
    first, rates = len(rates), np.concatenate([rates, [jump.rate for jump in jumps]])
    occupied = np.zeros(sites + size + 2, bool)
    occupied[1 : sites + 1 : size] = packed
    exponents = np.frexp(rates)[1]
    exponents[first:] += np.ptp(exponents) + 1
    _, group, counts = np.unique(exponents, return_inverse=True, return_counts=True)
    bound = np.zeros(len(counts))
    np.maximum.at(bound, group, rates)
    members, opened = np.zeros((len(bound), counts.max() + 1), np.int64), 0 * counts
    only = mover[np.flatnonzero(occupied)[-1]] if packed else 0
    members[group[only], 0], opened[group[only]] = only, 1
    acceptance = rates / bound[group]
    state = Channels(occupied, occupied.copy(), mover, members, opened, bound, group, acceptance)
    return state, _table(jumps, first, sites) if jumps else None


def _table(jumps: Sequence[Jump], first: int, sites: int) -> JumpTable:
    """The table with all rows closed. A run begins by opening those that are possible."""
    readers: list[list[int]] = [[] for _ in range(sites + 2)]
    for row, jump in enumerate(jumps):
        for site in (0, sites + 1) if jump.takes == EVERY_SITE else (jump.takes,):
            readers[site].append(row)
        for site in jump.room:
            readers[site].append(row)
    return JumpTable(
        first,
        takes=np.array([jump.takes for jump in jumps]),
        puts=np.array([jump.puts for jump in jumps]),
        room=np.array([(jump.room.start, jump.room.stop) for jump in jumps]),
        completes=np.array([jump.completes for jump in jumps]),
        slots=np.full(len(jumps), _CLOSED),
        readers=np.array(list(chain(*readers))),
        starts=np.cumsum([0, *map(len, readers)]),
    )


@inlined
def _open(members: Integers, opened: Integers, g: int, channel: int, yes: bool) -> None:
    """Add a channel to its group if `yes`. It needs no branch: the slot past the end is free."""
    members[U(g), U(opened[U(g)])] = channel
    opened[U(g)] += yes


@inlined
def _close(members: Integers, opened: Integers, g: int, slot: int) -> int:
    """Take a channel out of its group, and return the one that takes its slot."""
    opened[U(g)] -= 1
    last = members[U(g), U(slot)] = members[U(g), U(opened[U(g)])]
    return last


@compiled
def _shut(state: Channels, channel: int) -> None:
    """Close a forward channel if it is open. Only added moves do that, so a search is cheap."""
    g = state.group[channel]
    for slot in range(state.opened[g]):
        if state.members[g, slot] == channel:
            _close(state.members, state.opened, g, slot)
            return


@compiled
def _take(state: Channels, size: int, site: int, time: float, sums: EventSums) -> None:
    """Remove the particle at a site."""
    occupied, ready, mover = state.occupied, state.ready, state.mover
    _shut(state, mover[site] if ready[site] else site)
    occupied[site] = ready[site] = False
    sums.dwell[site] += time
    sums.blocked[site] += time * occupied[site + size]
    behind = max(site - size, 0)
    sums.blocked[behind] += time * occupied[behind]
    channel = mover[behind]
    _open(state.members, state.opened, state.group[channel], channel, ready[behind] or not behind)


@compiled
def _put(state: Channels, size: int, site: int, time: float, sums: EventSums) -> None:
    """Place a particle at a site that has room for it."""
    occupied, ready, mover = state.occupied, state.ready, state.mover
    held = occupied[site + size]
    occupied[site], ready[site] = True, mover[site] == site
    sums.dwell[site] -= time
    sums.blocked[site] -= time * held
    _open(state.members, state.opened, state.group[site], site, not (held and ready[site]))
    behind = max(site - size, 0)
    sums.blocked[behind] -= time * occupied[behind]
    _shut(state, mover[behind])


@compiled
def run(
    state: Channels,
    table: JumpTable | None,
    size: int,
    random: np.random.Generator,
    duration: float,
    patterns: Patterns,
    sums: EventSums,
    completions: Vector,
) -> tuple[float, int, int]:
    """Advance by `duration`, or by as many events as `completions` has room for.

    Return the time, the events and the completions that passed. An event is a move, and getting
    ready is none. `completions` gets the time of each.
    """
    occupied, ready, mover, members, opened, bound, group, acceptance = state
    dwell, blocked, numbers, together, crossed = sums
    watched, lengths, whole = patterns
    sites, inverse = len(mover) - 1, 1 / bound
    frees_entry = min(size, sites)
    time, events, completed, particles = 0.0, 0, 0, 0
    for site in range(1, sites + 1):
        particles += occupied[site]
    # The sites that have changed, from the first to the one past the last.
    changed, unchanged = 0, sites + 2
    if table is not None:
        first, takes, puts, room, completes, slots, readers, starts = table
    while events < len(completions):
        if table is not None:
            for reader in range(U(starts[U(changed)]), U(starts[U(unchanged)])):
                row = U(readers[reader])
                site = takes[row]
                possible = particles > 0 if site == EVERY_SITE else occupied[U(site)]
                if possible:
                    for other in range(U(room[row, 0]), U(room[row, 1])):
                        possible &= not occupied[other]
                channel = first + readers[reader]
                g = group[U(channel)]
                if possible and slots[row] == _CLOSED:
                    slots[row] = opened[U(g)]
                    _open(members, opened, g, channel, True)
                elif not possible and slots[row] != _CLOSED:
                    slots[U(_close(members, opened, g, slots[row]) - first)] = slots[row]
                    slots[row] = _CLOSED
            unchanged = changed
        total = 0.0
        for g in range(len(bound)):
            total += opened[g] * bound[g]
        step = random.standard_exponential() / total
        spent = step if step < duration - time else duration - time
        numbers[U(particles)] += spent
        for p in range(len(lengths)):
            holds = particles == lengths[p] or not whole[p]
            for column in range(lengths[p]):
                holds &= occupied[U(watched[p, column])]
            together[p] += holds * spent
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
        position = (target - below) * inverse[U(chosen)]
        slot = int(position)
        if slot >= opened[U(chosen)]:
            continue
        channel = members[U(chosen), U(slot)]
        if position - slot >= acceptance[U(channel)]:
            continue
        if table is not None:  # noqa: SIM102, since numba drops only a test that stands alone
            if channel >= first:
                jump = channel - first
                events += 1
                particles, changed, unchanged = _jump(
                    state, size, takes[jump], puts[jump], particles, time, sums
                )
                if completes[jump]:
                    crossed[sites] += 1
                    completions[completed] = time
                    completed += 1
                continue
        _close(members, opened, chosen, slot)
        site = channel - sites if channel > sites else channel
        if channel != mover[U(site)]:
            ready[U(site)], channel = True, mover[U(site)]
            _open(members, opened, group[U(channel)], channel, not occupied[U(site + size)])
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
            particles += site == 0
        else:
            particles -= 1
            completions[U(completed)] = time
            completed += 1
        behind = max(site - size, 0)
        blocked[U(behind)] += time * occupied[U(behind)]
        channel = mover[U(behind)]
        _open(members, opened, group[U(channel)], channel, ready[U(behind)] | (site == frees_entry))
        if table is not None:
            crossed[U(site)] += 1
            changed, unchanged = site, site + 2
    for site in range(1, sites + 1):
        dwell[site] += time * occupied[site]
        blocked[site] += time * (occupied[site] & occupied[site + size])
    return time, events, completed


@compiled
def _jump(
    state: Channels, size: int, takes: int, puts: int, particles: int, time: float, sums: EventSums
) -> tuple[int, int, int]:
    """Make an added move. Return the particles after it, and a range of the sites that changed."""
    site = takes
    if takes == EVERY_SITE:
        while particles:
            site += 1
            if state.occupied[site]:
                _take(state, size, site, time, sums)
                particles -= 1
    else:
        _take(state, size, site, time, sums)
        particles -= 1
    if puts != NOWHERE:
        _put(state, size, puts, time, sums)
        particles += 1
        return particles, min(takes, puts), max(site, puts) + 1
    return particles, site if particles else 0, site + 1
