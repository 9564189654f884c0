"""What a series of a chain knows of itself: plain data, with no function of the user's."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import sympy

from ..support.errors import InputError
from .graph import MoveTable, Reading, closed_classes
from .lattice import Lattice, State
from .observables import Label
from .options import without_zeros


class SourceLattice(NamedTuple):
    """The lattice and the rates that a chain was made from, with its `states` by their number."""

    lattice: Lattice
    rates: tuple[Any, ...]
    states: tuple[State, ...]


class ListedChain(NamedTuple):
    """All of a small chain, and what is averaged over it. An estimate is checked against this."""

    table: MoveTable
    reading: Reading
    origin: SourceLattice | None = None


@dataclass(frozen=True)
class ChainProblem:
    """A `quantity` of a chain, expanded in `variable` up to `order`.

    `name` is the label of a flux, or the state of a probability as text. An average of a list has
    so many rows as its `length` says, and any other has one.
    """

    quantity: Literal["average", "flux", "probability"]
    name: str
    length: int | None
    rates: tuple[Any, ...]
    variable: sympy.Symbol
    order: int
    floats: bool
    small: ListedChain | None

    @property
    def title(self) -> str:
        if self.quantity == "average":
            return f"Average of entry {self.name}" if self.name else "Average"
        return (
            f"Flux of {self.name!r}" if self.quantity == "flux" else f"Probability P({self.name})"
        )

    @property
    def caption(self) -> str:
        return self.quantity

    @property
    def row_heading(self) -> str | None:
        return None if self.length is None else "row"

    @property
    def rows(self) -> range:
        return range(1, (self.length or 1) + 1)

    def row(self, number: int) -> "ChainProblem":
        """The problem of one of its `rows`."""
        if (small := self.small) is not None:
            reading = small.reading._replace(rows=small.reading.rows[number - 1 : number])
            small = small._replace(reading=reading)
        return replace(self, name=str(number), length=None, small=small)

    def labels(self) -> list[Label]:
        """The symbol of each row."""
        if self.quantity != "average":
            return [Label(("J" if self.quantity == "flux" else "P",), text=self.name)]
        entries = [self.name] if self.length is None else self.rows
        return [Label((f"f_{entry}" if entry else "f",), averaged=True) for entry in entries]

    def rate_name(self, index: int) -> str:
        return f"the chain's rate {self.rates[index]}"

    def changed(self, change: Callable[[Any], Any]) -> "ChainProblem":
        """The problem with each number changed. Only a small chain's rates may become zero."""
        rates, small = tuple(map(change, self.rates)), self.small
        if small is None:
            return replace(self, rates=rates)
        table, numbers = small.table, tuple(map(change, small.reading.numbers))
        if vanished := {i for i, rate in enumerate(rates) if rate == 0 and self.rates[i] != 0}:
            table = table.without(vanished)
            slow = {i for i, rate in enumerate(rates) if sympy.S(rate).has(self.variable)}
            # Only then is the steady state smooth in those rates and the variable together.
            if len(closed_classes(table.without(slow))) > 1:
                raise InputError(
                    f"without {self.rate_name(min(vanished))}, the series can be another one; "
                    "leave that move out of the chain, and expand again"
                )
        if origin := small.origin:
            lattice, given = without_zeros(origin.lattice, [*map(change, origin.rates)])
            # Where a species has gone, the places of the states mean something else.
            is_alike = lattice.species == origin.lattice.species
            origin = SourceLattice(lattice, given, origin.states) if is_alike else None
        small = ListedChain(table, small.reading._replace(numbers=numbers), origin)
        return replace(self, rates=rates, small=small)
