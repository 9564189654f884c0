"""What is averaged, as a sum over states, for the methods that serve any moves."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanAtom

from ..support.errors import InputError
from .chain import shown
from .graph import Moves, Reading
from .lattice import Lattice, State
from .observables import Average, Current, Observable
from .rates import to_value


def reading_of(
    observable: Observable, lattice: Lattice, rates: Sequence[Any], states: Mapping[Any, State]
) -> Reading:
    """The reading of the current or of an average. It calls each of the `states` by its key."""
    if isinstance(observable, Current):
        bond = observable.crossed(lattice)

        def flux(key: Any) -> Iterator[tuple[int, Any]]:
            is_near = bond == 0 or lattice.rules or bond in lattice.occupied(states[key])
            for move, _ in lattice.moves(states[key]) if is_near else []:
                if net := move.across(bond):
                    yield 0, rates[move.rate] if net == 1 else net * rates[move.rate]

        return Reading.of(states, flux, 1)
    assert isinstance(observable, Average)
    reading = Reading.of(
        states,
        lambda key: observable.read(lattice.occupied(states[key], observable.species)).items(),
        len(observable.rows(lattice)),
    )
    unit = sympy.Rational(observable.unit(lattice))
    return reading._replace(numbers=tuple(number * unit for number in reading.numbers))


def flux_reading(
    labels: Sequence[str], moves: Moves, rates: Sequence[Any], states: Mapping[Any, Any]
) -> Reading:
    """The reading of how often the moves with each of some labels happen."""
    rows: dict[str | None, int] = {label: row for row, label in enumerate(labels)}

    def read(key: Any) -> Iterator[tuple[int, Any]]:
        for move, _ in moves(states[key]):
            if move.label in rows:
                yield rows[move.label], rates[move.rate]

    return Reading.of(states, read, len(labels))


class SitesOnly(tuple[int, ...]):
    """The occupied sites of a lattice with rules. A search for a species would find nothing."""

    def __contains__(self, site: object) -> bool:
        return self.count(site) > 0

    def count(self, site: object) -> int:
        if isinstance(site, str):
            raise InputError(
                f"the function gets the occupied sites, among which {site!r} cannot be",
                advice="for the symbols of the species, average over model.chain()",
            )
        return super().count(site)


def function_reading(
    function: Callable[[Any], Any], states: Mapping[Any, Any]
) -> tuple[Reading, bool]:
    """The reading of a user's function, and whether it returns lists, with a row an entry."""
    if not callable(function):
        raise InputError(f"what is averaged must be a function of the state, not {shown(function)}")
    checked: dict[tuple[type, Any], Any] = {}

    def listed(state: Any) -> tuple[list[Any], bool]:
        try:
            value = function(state)
        except Exception as error:
            error.add_note(f"while averaging over the state {shown(state)}")
            raise
        is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
        return list(value) if is_list else [value], is_list

    def read(key: Any) -> Iterator[tuple[int, Any]]:
        values, is_list = listed(states[key])
        if (len(values), is_list) != (len(first), gives_lists) or not values:
            raise InputError(
                "the function must return one number, or a list of one length, for every state; "
                f"but for {shown(states[key])} it returns {shown(values if is_list else values[0])}"
            )
        for row, value in enumerate(values):
            try:
                number = checked[type(value), value]
            except (KeyError, TypeError):
                number = checked[type(value), value] = _number(value, states[key])
            if number is not None:
                yield row, number

    first, gives_lists = listed(next(iter(states.values())))
    return Reading.of(states, read, len(first)), gives_lists


def _number(value: Any, state: Any) -> Any:
    """What a user's function has returned, as `to_value` takes it; or None for zero."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if isinstance(value, bool | BooleanAtom):
        value = int(bool(value))
    try:
        return None if to_value(value) == 0 else value
    except InputError as error:
        raise InputError(f"the function's value for the state {shown(state)}: {error}") from None
