"""The kinds of move: what each does to a state, what its rate is called, and what it keeps.

This is the one statement of the dynamics that exact methods use. A state is the ascending tuple
of the places that hold a particle, as `lattice` explains.
"""

from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple, Protocol

State = tuple[int, ...]
Targets = Iterator[tuple[int, State]]
"""For each move, the place of the particle that makes it, or else 0, and the state after it."""
Carried = tuple[tuple[int, int], ...]
"""Some bonds, each with the net number of particles that a move takes across it."""


class Invariant(Enum):
    """A property of the dynamics that some method rests on. Its value is for a refusal."""

    EMPTIES = "moves that, without entries, empty the lattice and never return to a state"
    QUEUES = "moves that, with any bond closed, queue behind it and never return to a state"
    LOCAL = "moves by which a particle feels only the next one ahead, and never passes it"
    LAYERS = "moves that take one particle one place ahead"
    CONSERVES = "moves by which every bond carries the same current"
    PERSISTS = "moves that stay possible until they happen"


class Geometry(Protocol):
    """What a move needs to know of its lattice."""

    @property
    def sites(self) -> int: ...
    @property
    def places(self) -> int: ...
    @property
    def steps(self) -> int: ...
    @property
    def species(self) -> str: ...
    @property
    def particle_size(self) -> int: ...
    def place(self, site: int, species: str = "1") -> int: ...
    def symbols(self, state: State) -> dict[int, str]: ...


class Move(NamedTuple):
    """One move out of a state, as an edge of the transition graph."""

    label: str | None
    rate: int
    """Where its rate stands among those of the model."""
    carried: Carried = ()

    def across(self, bond: int) -> int:
        """What it adds to the current across a bond."""
        return sum(net for crossed, net in self.carried if crossed == bond)


class Kind(NamedTuple):
    """A kind of move that we define. A user's `Rule` has the same members.

    Its `name` is that of its rate, of its option in `Tasep` and in the command, and of its label.
    Its rate may differ `by_site`. If it `completes`, it counts towards J as an exit does.
    """

    name: str
    summary: str
    targets: Callable[[Geometry, State], Targets]
    keeps: frozenset[Invariant]
    by_site: bool = False
    completes: bool = False

    @property
    def option(self) -> str:
        return self.name

    @property
    def noun(self) -> str:
        """What it is called in a message."""
        return self.name

    def carried(self, lattice: Geometry, site: int) -> Carried:
        return ((lattice.sites, 1),) if self.completes else ()


def _forward(lattice: Geometry, state: State) -> Targets:
    """A particle leaves its site if the next one is more than ℓ sites ahead.

    One enters if the first is beyond site ℓ. Getting ready is never blocked. The species that only
    rules know stand still.
    """
    width, ready, last = len(lattice.species), lattice.steps - 1, lattice.places
    room, front = width * lattice.particle_size, len(state) - 1
    if not state or state[0] > room:
        yield 0, (1, *state)
    hop = width - ready
    for k, place in enumerate(state):
        if place >= last:
            if place == last:
                yield place, state[:k]
        elif (phase := (place - 1) % width) == ready:
            if k == front or state[k + 1] >= place + hop + room:
                yield place, (*state[:k], place + hop, *state[k + 1 :])
        elif phase < ready:
            yield place, (*state[:k], place + 1, *state[k + 1 :])


def _drop_off(lattice: Geometry, state: State) -> Targets:
    for k, place in enumerate(state):
        yield place, state[:k] + state[k + 1 :]


def _decay(lattice: Geometry, state: State) -> Targets:
    if state:
        yield 0, ()


def _reinitiation(lattice: Geometry, state: State) -> Targets:
    room = len(lattice.species) * lattice.particle_size
    if state and state[-1] == lattice.places and state[0] > room:
        yield state[-1], (1, *state[:-1])


FORWARD = Kind("forward", "a particle goes on by one place", _forward, frozenset(Invariant))
"""The moves of every model. They have several rates, and the `FORWARD_LABELS`."""
FORWARD_LABELS = ("entry", "ready", "hop", "exit")

_KEEPS_THE_CONE = frozenset({Invariant.EMPTIES, Invariant.LOCAL})
OPTIONAL = {
    kind.name: kind
    for kind in (
        Kind(
            "drop_off",
            "a particle leaves the lattice from any site",
            _drop_off,
            _KEEPS_THE_CONE,
            by_site=True,
        ),
        Kind("decay", "all particles leave at once", _decay, _KEEPS_THE_CONE),
        Kind(
            "reinitiation",
            "the particle at the last site goes to the first, if there is room",
            _reinitiation,
            frozenset(),
            completes=True,
        ),
    )
}
"""The kinds that a model may add, in the order in which their rates follow its others.

Its rules come last.
"""
LABELS = (*FORWARD_LABELS, *OPTIONAL)
