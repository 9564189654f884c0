"""Substitution, stated once for models, series and formulas.

Giving a symbol a value must lead where typing that value would have led. So every `subs` reads its
arguments with `Names`, and keeps what its object knew:

- A rate that is called alpha stays tied to the entry, also once that has a value.
- A site's rate answers to each of its names: on four sites, ω₄ is β.
- A result for every long lattice holds only where the rates that were told apart are different.
- A `Condition` that held for the symbols, such as a divisor that is not zero, holds for the values.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import sympy

from ..support.errors import InputError, quoted
from .lattice import Lattice
from .names import site_named
from .rates import is_symbolic, to_value
from .symbols import SYMBOL, by_meaning, meaning_of, substitute, symbols_of, unified

Value = Any
"""A float, or an exact SymPy expression."""
Values = Mapping[sympy.Symbol, Value]
Requirement = Literal["rate", "present", "positive", "not negative", "not zero"]
"""A move is "present" if a model may lack it, but its series then need not be this one's limit."""


class Condition(NamedTuple):
    """A `rule` that a `value` must go on meeting. `what` names the value in a refusal."""

    value: sympy.Expr
    rule: Requirement
    what: str


class LatticeRates(NamedTuple):
    """What names such as omega_2 stand for: a lattice, with some of its `rates` by their index.

    Those are the entry rate and each that holds a symbol. If the lattice stands for every long
    one, only the names that count from one `end` are its own.
    """

    lattice: Lattice
    rates: tuple[tuple[int, Value], ...]
    end: Literal["entry", "exit"] | None = None

    @classmethod
    def of(cls, lattice: Lattice, rates: Iterable[Value]) -> "LatticeRates":
        return cls(lattice, tuple((i, r) for i, r in enumerate(rates) if not i or is_symbolic(r)))

    def place(self, name: str) -> int | None:
        """The index of the rate that a name stands for."""
        if self.end and (site := site_named(name, 0)) is not None:
            is_own = (site > 0) == (self.end == "entry")
            return self.lattice.rate_index(name) if is_own else None
        return self.lattice.rate_index(name)

    def changed(self, values: Values) -> "LatticeRates":
        """With values for some symbols, however these are spelled."""
        own = values_for(symbols_of(rate for _, rate in self.rates), values)
        return self._replace(rates=tuple((i, substitute(rate, own)) for i, rate in self.rates))


class Names:
    """The symbols of an object, under every name by which users may call them.

    `lattices` are those that the object was made from.
    """

    def __init__(
        self, symbols: Iterable[sympy.Symbol], lattices: Sequence[LatticeRates] = ()
    ) -> None:
        self.known = by_meaning(symbols)
        self._lattices = [(own, dict(own.rates)) for own in lattices]

    def find(self, key: Any) -> sympy.Symbol | None:
        """The symbol that a user's name or symbol stands for, if there is one.

        A rate answers to the other names of its place only if its symbol is one of them.
        """
        name, found = meaning_of(key), set()
        if name in self.known:
            return self.known[name]
        for own, rates in self._lattices:
            index = own.place(name)
            rate = None if index is None else rates.get(index)
            if isinstance(rate, SYMBOL) and own.place(meaning_of(rate)) == index:
                found.add(meaning_of(rate))
        return self.known.get(found.pop()) if len(found) == 1 else None

    def is_rate(self, key: Any) -> bool:
        """Whether a name is that of a rate by its place, be that rate a symbol or not."""
        return any(own.place(meaning_of(key)) is not None for own, _ in self._lattices)

    def synonyms(self, symbols: Iterable[sympy.Symbol]) -> dict[sympy.Symbol, sympy.Symbol]:
        """Those of the symbols that are other names of a site's rate, each with that rate."""
        others = (symbol for symbol in symbols if meaning_of(symbol) not in self.known)
        return {symbol: own for symbol in others if (own := self.find(symbol)) is not None}

    def read(self, given: Mapping[Any, Any]) -> dict[sympy.Symbol, Value]:
        """A user's values, by symbol and in these symbols. Unknown names are left out."""
        values: dict[sympy.Symbol, Value] = {}
        own: set[sympy.Symbol] = set()
        for key, value in given.items():
            if not isinstance(key, str | SYMBOL):
                raise InputError(f"only symbols and their names can be replaced, not {key}")
            if (symbol := self.find(key)) is not None:
                assign(values, symbol, to_value(value))
                own |= symbols_of([value]) if isinstance(value, sympy.Expr) else set()
        # A name in a value is that of a symbol which stays, or else of the user's own.
        staying = set(self.known.values()) - set(values)
        synonyms = self.synonyms(symbols_of(values.values()))
        synonyms = {symbol: rate for symbol, rate in synonyms.items() if rate in staying}
        chosen = self.known | by_meaning(own) | by_meaning(staying)
        read = [substitute(value, synonyms) for value in values.values()]
        read = unified(read, [chosen[m] for m in by_meaning(symbols_of(read)) if m in chosen])
        return dict(zip(values, read, strict=True))


def least_length(keys: Iterable[Any], symbols: Iterable[sympy.Symbol]) -> int:
    """The least L from which on no rate among `keys` is another name of one of the `symbols`.

    ω_n counts from the entry and ω_(L−k) from the exit, and they differ once L > n + k.

    >>> least_length(["beta"], sympy.symbols("omega_1 omega_2"))
    3
    """
    # On a lattice of no sites, ω_(L−k) is at −k.
    named, own = (
        [site for key in group if (site := site_named(meaning_of(key), 0)) is not None]
        for group in (keys, symbols)
    )
    least = 1
    for one, other in (named, own), (own, named):
        from_entry, from_exit = max(one, default=0), min(other, default=1)
        if from_entry > 0 >= from_exit:
            least = max(least, from_entry - from_exit + 1)
    return least


def require_untied(values: Values, variable: sympy.Symbol) -> None:
    """Refuse values that hold the variable of a series, since its powers would mix."""
    if variable in symbols_of(values.values()):
        raise InputError(
            f"a rate cannot be tied to {variable} after the expansion; tie it in the model"
        )


def as_mapping(values: Any, new: Any = None) -> dict[Any, Any]:
    """The arguments of `subs`: a mapping, pairs, or one symbol and its `new` value."""
    if new is not None:
        return {values: new}
    try:
        return dict(values)
    except (TypeError, ValueError):
        raise InputError(
            f"subs takes names with their values, such as {{'r': 2}}, and not {quoted(values)}"
        ) from None


def assign(values: dict[Any, Value], symbol: sympy.Expr, value: Value) -> None:
    """Add a symbol's value, unless it has another one already."""
    earlier = values.setdefault(symbol, value)
    if earlier is not value and to_value(earlier, exact=True) != to_value(value, exact=True):
        raise InputError(f"{symbol} is given two values, under two spellings of its name")


def exactly(values: Values) -> dict[sympy.Symbol, sympy.Expr]:
    """The values with each decimal as the fraction that was typed."""
    return {symbol: to_value(value, exact=True) for symbol, value in values.items()}


def values_for(symbols: Iterable[sympy.Symbol], values: Values) -> dict[sympy.Symbol, sympy.Expr]:
    """The exact values of those symbols that have one, however they are spelled."""
    meant = {meaning_of(symbol): value for symbol, value in values.items()}
    return exactly({s: meant[meaning_of(s)] for s in symbols if meaning_of(s) in meant})


def number_with(values: Values, number: Value) -> Value:
    """A rate or a constant with values for some symbols. It stays as it is if it holds none."""
    changed = substitute(number, values)
    return number if changed is number else to_value(changed)


def substituted_rates(rates: Sequence[Value], values: Values) -> list[Value]:
    """A model's rates, of which the first is the entry, with exact values for some symbols.

    Anything that is no SymPy expression stays as it is. If the entry is alpha and gets a value,
    the other rates keep that name, which ties them to it. A new name for alpha ties them itself.
    """
    everywhere, entry = exactly(values), rates[0]
    elsewhere = dict(everywhere)
    if isinstance(entry, SYMBOL) and meaning_of(entry) == "alpha" and entry in values:
        value = everywhere[entry]
        if not isinstance(value, SYMBOL) and "alpha" not in by_meaning(symbols_of([value])):
            del elsewhere[entry]
    return [
        rate.xreplace(elsewhere if bond else everywhere) if isinstance(rate, sympy.Expr) else rate
        for bond, rate in enumerate(rates)
    ]
