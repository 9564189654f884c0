"""The TASEP in continuous time, by composition and rejection.

Each move has a *channel*, which is open while the move is possible. Channels whose rates are
within a factor 2 form a group, with the largest rate as its bound. An attempt picks an open
channel with probability proportional to its group's bound, and succeeds with probability
rate/bound, which is at least a half. Thinning a Poisson process in this way is exact, and an event
costs one pass over the groups, whatever the number of sites.

Channel i is bond i. With two steps a site, channel i < L is getting ready there, and channel L + i
is the move that follows. The rows of the table of added moves come last, in groups of their own.
When a site changes, the rows that read it are opened or closed. A model without such rows
runs a version of the loop that is compiled without them.

This is a second statement of the dynamics, on purpose: it shares no code with the first.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.jit import U, Vector, compiled, inlined
from .table import EVERY_SITE, Jump, Pairs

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
    held: Integers
    """By site, its symbol. Only a run with a table keeps this and the `slots` up to date."""
    slots: Integers
    """Where an open channel stands among those of its group. A closed row has `_CLOSED`."""


class JumpTable(NamedTuple):
    """The added moves by row, as in `Jump`. Row r has the channel ``first + r``."""

    first: int
    needs: Integers
    writes: Integers
    """These two have the pairs of each row in turn."""
    ends: Integers
    """Where the needs and the writes of each row start, and so where those before it end."""
    completes: Integers
    """The net number of particles that it takes out at the exit."""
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
    fired: Vector
    """By channel, how often its move was made. This and what follows need a table."""
    others: Vector
    """For each symbol from 2 on, its part of `dwell`."""


def channels(rates: Vector, jumps: Sequence[Jump], sites: int, size: int) -> Channels:
    """The channels of a lattice that has yet to be filled. A last rate past β is γ."""
    mover = np.arange(sites + 1)
    if len(rates) > sites + 1:
        mover[1:sites] += sites
        rates = np.concatenate([rates[:-1], np.full(sites - 1, rates[-1])])
    first, rates = len(rates), np.concatenate([rates, [jump.rate for jump in jumps]])
    exponents = np.frexp(rates)[1]
    # Rates of zero get the first group, which is then never picked.
    exponents[rates == 0] = exponents.min() - 1
    exponents[first:] += np.ptp(exponents) + 1
    _, group, counts = np.unique(exponents, return_inverse=True, return_counts=True)
    bound = np.zeros(len(counts))
    np.maximum.at(bound, group, rates)
    members, opened = np.zeros((len(bound), counts.max() + 1), np.int64), 0 * counts
    acceptance = rates / np.where(rates, bound[group], 1)
    occupied, ready = np.zeros((2, sites + size + 2), bool)
    held, slots = np.zeros(sites + 2, np.int64), 0 * group
    return Channels(occupied, ready, mover, members, opened, bound, group, acceptance, held, slots)


def table_of(jumps: Sequence[Jump], first: int, sites: int) -> JumpTable:
    def joined(rows: list[Pairs]) -> Integers:
        return np.array(list(chain(*rows)), np.int64).reshape(-1, 2)

    readers: list[list[int]] = [[] for _ in range(sites + 2)]
    for row, jump in enumerate(jumps):
        for site, _ in jump.needs:
            readers[site].append(row)
    readers[sites + 1] = readers[EVERY_SITE]
    return JumpTable(
        first,
        needs=joined([jump.needs for jump in jumps]),
        writes=joined([jump.writes for jump in jumps]),
        ends=np.cumsum([(0, 0), *((len(jump.needs), len(jump.writes)) for jump in jumps)], axis=0),
        completes=np.array([dict(jump.carried).get(sites, 0) for jump in jumps], np.int64),
        readers=np.array(list(chain(*readers)), np.int64),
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


@inlined
def _offer(state: Channels, channel: int, yes: bool) -> None:
    """Open a closed forward channel if `yes`."""
    g = state.group[U(channel)]
    state.slots[U(channel)] = state.opened[U(g)]
    _open(state.members, state.opened, g, channel, yes)


@inlined
def _shut(state: Channels, channel: int) -> None:
    """Close a forward channel if it is open."""
    g, slot = state.group[U(channel)], state.slots[U(channel)]
    if 0 <= slot < state.opened[U(g)] and state.members[U(g), U(slot)] == channel:
        state.slots[U(_close(state.members, state.opened, g, slot))] = slot


@inlined
def _take(state: Channels, size: int, site: int, time: float, sums: EventSums) -> None:
    """Remove the particle at a site."""
    occupied, ready, mover = state.occupied, state.ready, state.mover
    _shut(state, mover[site] if ready[site] else site)
    if state.held[site] > 1:
        sums.others[state.held[site] - 2, site] += time
    occupied[site], ready[site], state.held[site] = False, False, 0
    sums.dwell[site] += time
    sums.blocked[site] += time * occupied[site + size]
    behind = max(site - size, 0)
    sums.blocked[behind] += time * occupied[behind]
    _offer(state, mover[behind], ready[behind] or not behind)


@inlined
def _put(state: Channels, size: int, site: int, symbol: int, time: float, sums: EventSums) -> None:
    """Place a particle at a site that has room for it."""
    occupied, ready, mover = state.occupied, state.ready, state.mover
    stopped, steps = occupied[site + size], 1 + (mover[site] != site)
    occupied[site], ready[site], state.held[site] = True, symbol == steps, symbol
    if symbol > 1:
        sums.others[symbol - 2, site] -= time
    sums.dwell[site] -= time
    sums.blocked[site] -= time * stopped
    _offer(
        state, mover[site] if ready[site] else site, not stopped if ready[site] else symbol < steps
    )
    behind = max(site - size, 0)
    sums.blocked[behind] -= time * occupied[behind]
    _shut(state, mover[behind])


@compiled
def fill(state: Channels, size: int, symbols: Integers, sums: EventSums) -> None:
    """Start afresh with a symbol at each site. A run begins by opening the rows that it can."""
    state.occupied[:] = state.ready[:] = False
    state.held[:] = state.opened[:] = 0
    state.slots[:] = _CLOSED
    _offer(state, 0, True)
    for site in range(1, len(state.mover)):
        if symbols[site]:
            _put(state, size, site, symbols[site], 0.0, sums)


@compiled
def symbols_held(state: Channels, table: JumpTable | None) -> Integers:
    """The symbol at each site, as `fill` takes them."""
    symbols = state.held[:-1].copy()
    if table is None:
        for site in range(1, len(symbols)):
            symbols[site] = state.occupied[site] + (state.ready[site] and state.mover[site] != site)
    return symbols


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
    ready is none. `completions` gets a line for each, with its time and its net number.
    """
    occupied, ready, mover, members, opened, bound, group, acceptance, held, slots = state
    dwell, blocked, numbers, together, fired, others = sums
    watched, lengths, whole = patterns
    sites, inverse = len(mover) - 1, 1 / bound
    frees_entry = min(size, sites)
    time, events, completed, particles = 0.0, 0, 0, 0
    for site in range(1, sites + 1):
        particles += occupied[site]
    # The sites that have changed, from the first to the one past the last.
    changed, unchanged = 0, sites + 2
    if table is not None:
        first, needs, writes, ends, completes, readers, starts = table
    while events < len(completions):
        if table is not None:
            held[EVERY_SITE] = particles > 0
            for reader in range(U(starts[U(changed)]), U(starts[U(unchanged)])):
                row = readers[reader]
                need, end = ends[U(row), 0], ends[U(row + 1), 0]
                possible = needs[U(need), 1] >> held[U(needs[U(need), 0])] & 1
                while possible and (need := need + 1) < end:
                    possible = needs[U(need), 1] >> held[U(needs[U(need), 0])] & 1
                channel = first + row
                slot = slots[U(channel)]
                if possible and slot == _CLOSED:
                    slots[U(channel)] = opened[U(group[U(channel)])]
                    _open(members, opened, group[U(channel)], channel, True)
                elif not possible and slot != _CLOSED:
                    slots[U(_close(members, opened, group[U(channel)], slot))] = slot
                    slots[U(channel)] = _CLOSED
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
        if table is not None:
            fired[U(channel)] += 1
            if channel >= first:
                row = channel - first
                events += 1
                before, start, end = particles, ends[row, 1], ends[row + 1, 1]
                changed, unchanged = writes[start, 0], writes[end - 1, 0] + 1
                while changed == EVERY_SITE and particles:
                    if occupied[unchanged]:
                        _take(state, size, unchanged, time, sums)
                        particles -= 1
                    unchanged += 1
                for write in range(start, end):
                    if occupied[writes[write, 0]]:
                        _take(state, size, writes[write, 0], time, sums)
                        particles -= 1
                for write in range(start, end):
                    if writes[write, 1]:
                        _put(state, size, writes[write, 0], writes[write, 1], time, sums)
                        particles += 1
                if starts[EVERY_SITE + 1] and not (before and particles):
                    changed = EVERY_SITE
                if completes[row]:
                    completions[completed, 0], completions[completed, 1] = time, completes[row]
                    completed += 1
                continue
        last = _close(members, opened, chosen, slot)
        if table is not None:
            slots[U(last)] = slot
        site = channel - sites if channel > sites else channel
        if channel != mover[U(site)]:
            ready[U(site)], channel = True, mover[U(site)]
            if table is not None:
                held[U(site)], slots[U(channel)] = 2, opened[U(group[U(channel)])]
                others[0, U(site)] -= time
                changed, unchanged = site, site + 1
            _open(members, opened, group[U(channel)], channel, not occupied[U(site + size)])
            continue
        events += 1
        occupied[U(site)] = ready[U(site)] = False
        dwell[U(site)] += time
        if table is not None:
            if channel > sites:
                others[0, U(site)] += time
            held[U(site)], held[U(site + 1)] = 0, 1
            changed, unchanged = site, site + 2
        if site < sites:
            to, stopped = site + 1, occupied[U(site + 1 + size)]
            occupied[U(to)], ready[U(to)] = True, mover[U(to)] == to
            dwell[U(to)] -= time
            blocked[U(to)] -= time * stopped
            if table is not None:
                slots[U(to)] = opened[U(group[U(to)])]
            _open(members, opened, group[U(to)], to, not (stopped & ready[U(to)]))
            particles += site == 0
        else:
            particles -= 1
            completions[U(completed), 0], completions[U(completed), 1] = time, 1
            completed += 1
        behind = max(site - size, 0)
        blocked[U(behind)] += time * occupied[U(behind)]
        channel = mover[U(behind)]
        if table is not None:
            slots[U(channel)] = opened[U(group[U(channel)])]
        _open(members, opened, group[U(channel)], channel, ready[U(behind)] | (site == frees_entry))
    for site in range(1, sites + 1):
        dwell[site] += time * occupied[site]
        blocked[site] += time * (occupied[site] & occupied[site + size])
        if table is not None:  # noqa: SIM102, since numba drops only a test that stands alone
            if held[site] > 1:
                others[held[site] - 2, site] += time
    return time, events, completed
