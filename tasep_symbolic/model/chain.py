"""A Markov chain that a user defines by its moves, and the reading of those moves."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable
from fractions import Fraction
from itertools import islice
from types import GeneratorType
from typing import Any

import sympy

from ..support.errors import InputError, quoted
from ..support.limits import Limits, count
from ..support.pickles import stable_name
from .moves import Move
from .rates import is_symbolic, to_float, to_rate, to_value
from .rules import spelled
from .symbols import listed, meaning_of, symbols_of, unified

_MOST_MOVES = 100_000
_NUMBER_COST, _EXPRESSION_COST = 20, 1000
"""Reading a new rate counts so many times against the limit `states`: a number, and all else."""


@stable_name
class Chain:
    """Any continuous-time Markov chain, given by the moves out of each state.

    `average`, `flux` and `probability` give its series in a rate, and `steady_state` solves it in
    full if it is small. The chain may be endless, so long as each order of a series reaches
    finitely many states.

    Parameters
    ----------
    moves : callable
        Takes a state, and yields each move out of it as ``rate, next_state`` or as
        ``rate, next_state, label``. A rate is read as those of a `Tasep` are, and a move whose
        rate is zero is left out. A label is a string, which `flux` can count. One calculation asks
        for the moves of each state once.
    start : hashable
        Any state of the chain. A state is any hashable value, such as a number or a tuple.

    Attributes
    ----------
    moves, start
        As they were given.

    Examples
    --------
    A queue, which customers join at the rate α and leave at the rate μ:

    >>> def moves(n):
    ...     yield "alpha", n + 1, "arrival"
    ...     if n:
    ...         yield "mu", n - 1
    >>> queue = ts.Chain(moves, start=0)
    >>> ts.average(queue, lambda n: n, order=3).coefficients
    [0, 1/mu, mu**(-2), mu**(-3)]
    """

    _labels: tuple[str, ...] = ()
    """Labels that are known even if no move has them."""

    def __init__(self, moves: Callable[[Any], Iterable[Any]], start: Hashable) -> None:
        if not callable(moves):
            raise InputError(
                f"moves must be a function from a state to its moves, not {type(moves).__name__}"
            )
        self.moves, self.start = moves, hashable(start, "the start")

    def __repr__(self) -> str:
        name = getattr(self.moves, "__name__", type(self.moves).__name__)
        return f"Chain({name}, start={shown(self.start)})"


def shown(state: Any) -> str:
    """A state as it would be typed, but short and on one line."""
    text = " ".join(repr(state).split())
    return text if len(text) <= 60 else text[:57] + "..."


def hashable(state: Any, what: str) -> Hashable:
    """Check a user's state, which a refusal calls `what`."""
    try:
        hash(state)
    except TypeError:
        raise InputError(
            f"{what}, {shown(state)}, cannot be hashed; a state must be a value that never "
            "changes, such as a number, a string or a tuple of those"
        ) from None
    return state


def known_state(state: Any, states: Any) -> Hashable:
    """Check that a user's state is among all those of a chain."""
    if hashable(state, "the state") not in states:
        raise InputError(f"the chain never reaches the state {shown(state)} from its start")
    return state


class Reader:
    """Checks a chain's moves, and numbers their rates as it meets them.

    `rates` holds each as it was given. `slow` has the indices of those that hold the `variable`,
    which is the meaning of a name.
    """

    def __init__(self, chain: Chain, limits: Limits, variable: str = "") -> None:
        self.rates: list[Any] = []
        self.slow: set[int] = set()
        self.labels = dict.fromkeys(chain._labels)
        self._chain, self._limits, self._variable = chain, limits, variable
        self._moves: dict[tuple[type, Any, Any], Move | None] = {}
        self._states: dict[Hashable, Hashable] = {}
        """One copy of each state, which all the moves into it share."""
        self._out: dict[Hashable, tuple[Any, ...]] = {}
        """By state, the rate's index and the target of each move in turn. The cycle collector
        soon stops watching such plain tuples."""
        self._by_rate: list[Move] = []
        self._work = 0

    def moves(self, state: Hashable) -> Iterable[tuple[Move, Hashable]]:
        """The moves out of a state, each with its target. The chain is asked once."""
        if (out := self._out.get(state)) is not None:
            return zip(map(self._by_rate.__getitem__, out[::2]), out[1::2], strict=True)
        known, shared, moves = self._moves, self._states.setdefault, []
        flat: list[Any] = []
        for given in self._listed(state):
            if not isinstance(given, (tuple, list)) or not 2 <= len(given) <= 3:
                raise InputError(
                    f"the state {shown(state)} has the move {shown(given)}; a move is "
                    "(rate, next state) or (rate, next state, label)"
                )
            rate, target, label = given if len(given) == 3 else (*given, None)
            # The type is in the key, since 1 and 1.0 are equal but read differently.
            key = type(rate), rate, label
            try:
                move = known[key]
                target = shared(target, target)
            except (KeyError, TypeError):
                hashable(target, f"the state after {shown(state)}")
                move = known[key] = self._read(state, rate, target, label)
            if move:
                moves.append((move, target))
                flat += move.rate, target
        self._out[state] = tuple(flat)
        return moves

    def _listed(self, state: Hashable) -> list[Any]:
        try:
            given = self._chain.moves(state)
            if not hasattr(given, "__iter__") or isinstance(given, str):
                raise InputError(
                    f"the moves of the state {shown(state)} are {shown(given)}; "
                    "yield them, or return a list, which may be empty"
                )
            if isinstance(given, GeneratorType) and given.gi_frame is None:
                raise InputError(
                    f"the moves of the state {shown(state)} are a generator that is used up",
                    advice="a cached function must return a list",
                )
            listed = list(islice(given, _MOST_MOVES + 1))
        except Exception as error:
            error.add_note(f"while listing the moves of the state {shown(state)}")
            raise
        if len(listed) > _MOST_MOVES:
            raise InputError(f"the state {shown(state)} has over {count(_MOST_MOVES)} moves")
        return listed

    def _read(self, state: Hashable, rate: Any, target: Hashable, label: Any) -> Move | None:
        def where() -> str:
            return f"the move from {shown(state)} to {shown(target)}"

        if not isinstance(label, str | None):
            raise InputError(f"the label of {where()} must be a string, but is {shown(label)}")
        if label is not None:
            self.labels[label] = None
        is_number = isinstance(rate, int | float | Fraction) and not isinstance(rate, bool)
        self._work += _NUMBER_COST if is_number else _EXPRESSION_COST
        if self._work > self._limits.states:
            rates = f"by {where()} the chain has {count(len(self._moves) + 1)} different rates"
            raise self._limits._refusal("states", f"{rates}, which count as {count(self._work)}")
        if not (is_number and 0 < rate < math.inf):
            try:
                value = to_value(rate)
            except InputError as error:
                raise InputError(f"the rate of {where()}: {error}") from None
            if value == 0:
                return None
            to_rate(rate, f"the rate of {where()}")
            if self._variable in map(meaning_of, symbols_of([value])):
                self.slow.add(len(self.rates))
        self.rates.append(rate)
        self._by_rate.append(Move(label, len(self.rates) - 1))
        return self._by_rate[-1]


def known_label(label: Any, labels: Collection[str], where: str = "") -> str:
    """A user's label as the moves `where` spell it. One that none of them has is refused."""
    for spelling in (label, spelled(label)) if isinstance(label, str) else ():
        if spelling in labels:
            return spelling
    known = [quoted(other) for other in labels]
    listed = ", ".join(known[:12]) + (", ..." if len(known) > 12 else "")
    advice = f"the labels are {listed}" if known else "give one as the third part of a move"
    raise InputError(f"no move{where} has the label {quoted(label)}; {advice}")


def settled(given: list[Any], exact: bool | None, variable: str = "") -> tuple[list[Any], bool]:
    """A chain's numbers as they are computed with, and whether those are floats.

    By default they are, if one is a decimal and no symbol but the `variable` stands among them.
    """
    values = [to_value(number) for number in given]
    symbols = {s for s in symbols_of(values) if meaning_of(s) != variable}
    floats = exact is False or (
        exact is None and not symbols and any(isinstance(value, float) for value in values)
    )
    if floats and symbols:
        raise InputError(f"floats need a number for every rate: give {listed(symbols)} a value")
    if floats:
        values = [value if is_symbolic(value) else to_float(value) for value in values]
    else:
        values = [to_value(number, exact=True) for number in given]
    own = symbols_of(number for number in given if isinstance(number, sympy.Expr))
    return unified(values, own), floats
