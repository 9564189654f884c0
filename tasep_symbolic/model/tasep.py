"""A lattice with its rates."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from copy import copy
from typing import Any

import sympy

from ..support.errors import InputError, quoted, warn
from ..support.pickles import stable_name
from .chain import Chain
from .lattice import Lattice, State
from .moves import LABELS
from .names import is_default, latex_names, latex_word, meaning, name_key
from .options import options_of, with_moves, without_zeros
from .rates import is_float_rate, is_symbolic, to_float, to_rate, to_value, whole_number
from .rules import parse_rule, species_in
from .substitution import LatticeRates, Names, as_mapping, substituted_rates
from .symbols import (
    by_meaning,
    listed,
    meaning_of,
    nearest,
    substitute,
    symbols_of,
    sympy_latex,
    unified,
)

MAX_SITES = 1_000_000
_SHOWN_RATES = 10


@stable_name
class Tasep:
    """A lattice with its rates: the model that most functions take.

    Particles enter at rate α, hop from site i to the next at rate ω_i if there is room, and leave
    from the last site at rate β = ω_L. Sites count from 1. A model cannot be changed, but `subs`
    makes a new one.

    Parameters
    ----------
    rates : iterable, optional
        ω_1 … ω_L, so the last is the exit rate. Each is a number, a name such as ``"r"``, text
        such as ``"2*exp(-E)"``, or a SymPy expression. Equal names are the same rate, however
        they are typed.
    sites : int, optional
        The number of sites, L. Without `rates`, every rate is a symbol.
    particle_size : int
        The least distance ℓ between two particles.
    alpha : number or str, optional
        The entry rate, by default the symbol ``alpha``.
    beta : number or str, optional
        The exit rate. It takes the place of the last of `rates`.
    translocation : number or str, optional
        γ, for two steps a site: at site i < L a particle gets ready at ω_i, blocked or not,
        and then moves at γ if there is room. The exit is one step.
    drop_off : number, str or list, optional
        δ, the rate at which a particle leaves the lattice from any site, blocked or not. A list
        gives one rate for each site, and may hold zeros.
    decay : number or str, optional
        λ, the rate at which all particles leave at once, as when an mRNA is replaced.
    reinitiation : number or str, optional
        g, the rate at which the particle at site L goes to site 1, if sites 1 to ℓ are empty.
    rules : mapping, optional
        Further moves, as local rules with their rates: ``{"01 -> 10": "q"}`` adds backward hops.
        In a rule, ``0`` is an empty site and any other digit or letter a species of particle; the
        entry, the hops and the exit act on ``1``. ``.`` is any site, ``~`` is ℓ − 1 such sites, and
        a bar marks an end of the lattice. A rate may be a list by site or a mapping from some
        sites, where the site is that of the rule's first particle.
    exact : bool, optional
        Whether results are exact or floats. By default they are floats if a rate is a
        decimal and none holds a symbol.

    Examples
    --------
    >>> ts.Tasep([1, "r", 0.5]).rates
    (1, r, 1/2)
    >>> ts.Tasep(sites=3).rates
    (omega_1, omega_2, beta)
    >>> ts.Tasep([2, 3, 5], drop_off=[0, "delta", 0]).drop_off
    (0, delta, 0)
    >>> ts.Tasep([2, 3, 5], rules={"1 -> 2": "k_p", "2 -> 1": "k_u"}).rules
    {'1 -> 2': k_p, '2 -> 1': k_u}
    """

    _typed_rules: tuple[str, ...] = ()
    """All rules that it was given. Those that never happen are not on its lattice."""

    def __init__(
        self,
        rates: Iterable[Any] | None = None,
        *,
        sites: int | None = None,
        particle_size: int = 1,
        alpha: Any = None,
        beta: Any = None,
        translocation: Any = None,
        drop_off: Any = None,
        decay: Any = None,
        reinitiation: Any = None,
        rules: Mapping[str, Any] | None = None,
        exact: bool | None = None,
    ) -> None:
        given = _given_rates(rates, sites)
        size = whole_number(particle_size, "the particle size", 1)
        if size > MAX_SITES:
            raise InputError(f"the particle size may be at most {MAX_SITES:,}")
        self._lattice, added = with_moves(
            Lattice(len(given), size, 1 if translocation is None else 2),
            {"drop_off": drop_off, "decay": decay, "reinitiation": reinitiation, "rules": rules},
        )
        self._typed_rules = tuple(rule.name for rule in self._lattice.rules)
        if beta is not None:
            given[-1] = beta
        if translocation is not None:
            given.append(translocation)
        self._given = ("alpha" if alpha is None else alpha, *given, *added)
        self._requested = exact
        self._settle()

    def _settle(self, has_decimal: bool = False) -> None:
        """Read the given rates. `has_decimal` says that a decimal went into an exact one."""
        self._lattice, self._given = without_zeros(self._lattice, self._given)
        self._interpret(has_decimal)

    def _interpret(self, has_decimal: bool) -> None:
        exact = self._requested
        bonds = self._read(exact=bool(exact))
        if exact is None:
            has_decimal = has_decimal or any(isinstance(rate, float) for rate in bonds)
            exact = not has_decimal or any(map(is_symbolic, bonds[1:]))
            if exact and has_decimal:
                bonds = self._read(exact=True)
        elif not exact:
            bonds = self._read(exact=False)
        self._exact = exact
        if not exact:
            bonds = [r if type(r) is float or is_symbolic(r) else to_float(r) for r in bonds]
        own = symbols_of(
            r for r in self._given if type(r) is not float and isinstance(r, sympy.Expr)
        )
        self._named = self._bonds = tuple(unified(bonds, own))
        # A rate called alpha is the entry rate, also when that has been given a value.
        named = [s for s in symbols_of(self._named[1:]) if meaning(s.name) == "alpha"]
        if named and named[0] not in symbols_of(self._named[:1]):
            values = [substitute(rate, {named[0]: self._named[0]}) for rate in self._named]
            untied = copy(self)
            untied._given = tuple(values)
            untied._interpret(False)
            self._bonds = untied._bonds
            self._exact = not any(isinstance(rate, float) for rate in self._bonds)
            self._named = (named[0], *self._named[1:])

    def _read(self, exact: bool) -> list[Any]:
        name = self._lattice.rate_name
        return [
            rate if not exact and is_float_rate(rate) else to_rate(rate, name(bond), exact)
            for bond, rate in enumerate(self._given)
        ]

    @property
    def sites(self) -> int:
        """L, the number of sites."""
        return self._lattice.sites

    @property
    def particle_size(self) -> int:
        """ℓ, the least distance between two particles."""
        return self._lattice.particle_size

    @property
    def alpha(self) -> Any:
        """The entry rate."""
        return self._bonds[0]

    @property
    def rates(self) -> tuple[Any, ...]:
        """ω_1 … ω_L."""
        return self._bonds[1 : self.sites + 1]

    @property
    def beta(self) -> Any:
        """The exit rate, ω_L."""
        return self._bonds[self.sites]

    @property
    def translocation(self) -> Any:
        """γ, or None for one step a site."""
        return self._options().get("translocation")

    @property
    def drop_off(self) -> Any:
        """δ, as a tuple if it differs by site; or None if no particle drops off."""
        return self._options().get("drop_off")

    @property
    def decay(self) -> Any:
        """λ, or None if there is no decay."""
        return self._options().get("decay")

    @property
    def reinitiation(self) -> Any:
        """g, or None if there is no reinitiation."""
        return self._options().get("reinitiation")

    @property
    def rules(self) -> dict[str, Any] | None:
        """The rate of each rule, as a tuple if it differs by site; or None without rules."""
        return self._options().get("rules")

    def _options(self) -> dict[str, Any]:
        return options_of(self._lattice, self._bonds)

    @property
    def exact(self) -> bool:
        """Whether the numbers among the rates are exact."""
        return self._exact

    @property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols in α and the rates."""
        return tuple(sorted(symbols_of(self._bonds), key=name_key))

    def subs(self, values: Any, new: Any = None) -> "Tasep":
        """A new model, with values in place of symbols.

        It is the model that typing those values would give. A rate that is called alpha stays
        tied to the entry, also when alpha gets a value.

        Parameters
        ----------
        values : mapping, str or sympy.Symbol
            From symbols, or their names, to numbers, text or expressions. Or one symbol, whose
            value is `new`. A rate that is already a number stays as it is, with a warning.
        new : number, str or sympy.Expr, optional
            The value of that one symbol.

        Examples
        --------
        >>> ts.Tasep([1, "r"]).subs({"r": 3, "alpha": "1/2"})
        Tasep([1, 3], sites=2, particle_size=1, alpha=1/2)
        """
        given = as_mapping(values, new)
        names = Names(self.symbols, [LatticeRates.of(self._lattice, self._bonds)])
        read = names.read(given)
        for name in map(meaning_of, given):
            if names.find(name) is not None:
                continue
            if (index := self._lattice.rate_index(name)) is not None:
                rate = self._bonds[index] if is_symbolic(self._bonds[index]) else "a number"
                warn(f"{name} is {rate} in this model, so it is not replaced; make a new model")
            elif not is_default(name) and (meant := nearest(name, names.known)):
                warn(f"the model has no symbol {name}; did you mean {meant}?")
        # A float may have been typed as a fraction, which exact results still need.
        rates = [
            typed if isinstance(rate, float) else rate
            for typed, rate in zip(self._given, (self.alpha, *self._named[1:]), strict=True)
        ]
        model = copy(self)
        model._given = tuple(substituted_rates(rates, read))
        has_decimal = any(isinstance(value, float) and value for value in read.values())
        model._settle(not self._exact or has_decimal)
        return model

    def chain(self) -> Chain:
        """The model's own moves as a `Chain`, to build a variant on.

        A state is the tuple of the occupied sites, and the chain starts from the empty lattice.
        The labels are ``entry``, ``hop``, ``exit``, ``ready``, ``drop_off``, ``decay``,
        ``reinitiation`` and the rules.

        With two steps a site, a state is a tuple of places instead. A particle at site i is at
        place 2i − 1 until it is ready, and then at 2i. With rules, a state is the string of its
        symbols, such as ``"0102"``.

        Examples
        --------
        >>> list(ts.Tasep([2, 3]).chain().moves((2,)))
        [(alpha, (1, 2), 'entry'), (3, (), 'exit')]
        """
        if not self._lattice.rules:
            return chain_of_places(self)
        chain = Chain(self._moves_of_word, start="0" * self.sites)
        chain._labels = labels_of(self)
        return chain

    def _moves_of_word(self, word: str) -> list[tuple[Any, str, str | None]]:
        lattice = self._lattice
        moves = self._moves(lattice.state(word))
        return [(rate, lattice.label(target), label) for rate, target, label in moves]

    def _moves(self, state: State) -> list[tuple[Any, State, str | None]]:
        rates, moves = self._bonds, self._lattice.moves(state)
        return [(rates[move.rate], target, move.label) for move, target in moves]

    def __eq__(self, other: object) -> bool:
        """Whether the two have the same rates, ties and kind of number, and so the same results."""
        if not isinstance(other, Tasep):
            return NotImplemented
        if self._content() != other._content():
            return False
        # 1/3 and 0.3333333333333333 are one float, but differ in exact results.
        pairs = zip(self._bonds, self._given, other._given, strict=True)
        return all(
            to_value(mine, exact=True) == to_value(theirs, exact=True)
            for rate, mine, theirs in pairs
            if isinstance(rate, float) and not type(mine) is type(theirs) is float
        )

    def _content(self) -> tuple[Any, ...]:
        return self._lattice, self._bonds, self._named, self._exact

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle. If it spells one name in two ways, the two become one symbol."""
        vars(self).update(state)
        if len(by_meaning(self.symbols)) < len(self.symbols):
            vars(self).update(vars(model_on(self._lattice, self._given, self._requested)))

    def __hash__(self) -> int:
        return hash((self._lattice, self._bonds))

    def __repr__(self) -> str:
        def show(rate: Any) -> str:
            if isinstance(rate, dict):
                return "{" + ", ".join(f"{rule!r}: {show(one)}" for rule, one in rate.items()) + "}"
            is_list = isinstance(rate, tuple)
            return f"[{', '.join(_some(rate, str, '...'))}]" if is_list else str(rate)

        options = "".join(f", {name}={show(rate)}" for name, rate in self._options().items())
        return (
            f"Tasep([{', '.join(_some(self.rates, str, '...'))}], sites={self.sites}, "
            f"particle_size={self.particle_size}, alpha={self.alpha}{options})"
        )

    def _repr_latex_(self) -> str:
        options = {"entry": self.alpha, "rates": self.rates, **self._options()}
        rules = options.pop("rules", {})
        headed = {rf"\text{{{name.replace('_', '-')} }}": rate for name, rate in options.items()}
        headed |= {rf"{latex_word(rule)}:\ ": rate for rule, rate in rules.items()}
        lists = {head: r if isinstance(r, tuple) else (r,) for head, r in headed.items()}
        shown = [rate for rates in lists.values() for rate in (*rates[:_SHOWN_RATES], *rates[-2:])]
        names = latex_names(symbols_of(shown))

        def show(rate: Any) -> str:
            return sympy_latex(sympy.Float(rate, 12) if isinstance(rate, float) else rate, names)

        parts = [
            f"{name} " + r",\ ".join(_some(rates, show, r"\ldots")) for name, rates in lists.items()
        ]
        head = rf"\text{{TASEP}}:\ L = {self.sites},\ \ell = {self.particle_size}"
        return "$" + r",\quad ".join([head, *parts]) + "$"


def _some(rates: Sequence[Any], show: Callable[[Any], str], dots: str) -> list[str]:
    """The rates for people, with dots for the middle of a long list."""
    if len(rates) <= _SHOWN_RATES:
        return [show(rate) for rate in rates]
    return [*map(show, rates[:6]), dots, *map(show, rates[-2:])]


def model_on(lattice: Lattice, rates: Sequence[Any], exact: bool | None = None) -> Tasep:
    """The model with these rates, in the order that `lattice` states."""
    return Tasep(
        rates[1 : lattice.sites + 1],
        particle_size=lattice.particle_size,
        alpha=rates[0],
        exact=exact,
        **options_of(lattice, rates),
    )


def _given_rates(rates: Iterable[Any] | None, sites: int | None) -> list[Any]:
    if sites is not None:
        sites = whole_number(sites, "the number of sites", 1)
        if sites > MAX_SITES:
            raise InputError(f"a lattice may have at most {MAX_SITES:,} sites")
    if rates is None:
        if sites is None:
            raise InputError("a model needs its rates, or its number of sites")
        return [sympy.Symbol(Lattice(sites).rate_name(bond)) for bond in range(1, sites + 1)]
    if isinstance(rates, str | bytes | Mapping | Set) or not isinstance(rates, Iterable):
        raise InputError(
            "the rates must be a list, such as [1, 'r', 2] or read_rates(path); or give sites=L"
        )
    table: Any = rates
    if getattr(table, "ndim", 1) == 2:
        # A table iterates over its rows or, in pandas, over the names of its columns.
        if table.shape[1] != 1:
            raise InputError(f"the rates must be one column, but this table has {table.shape[1]}")
        rates = table.__array__()[:, 0]
    given = [float(rate) if isinstance(rate, float) else rate for rate in rates]
    if not given:
        raise InputError("a model needs at least one rate")
    if sites not in (None, len(given)):
        raise InputError(f"there are {len(given)} rates for {sites} sites")
    return given


def check_model(model: Any) -> Tasep:
    """Refuse anything that is not a model."""
    if isinstance(model, Chain):
        raise InputError(
            "this needs a Tasep, since a Chain has no sites; for a Chain use average, flux, "
            "probability or steady_state"
        )
    if not isinstance(model, Tasep):
        raise InputError(f"expected a model, such as Tasep([1, 2, 3]), not {type(model).__name__}")
    return model


def lattice_of(model: Tasep | Chain) -> Lattice:
    """The model's geometry."""
    return check_model(model)._lattice


def with_exactness(model: Tasep, exact: bool | None) -> Tasep:
    """The model as if it had been made with `exact`."""
    if exact is None or (exact == model._exact and (exact or model._requested is False)):
        return model
    changed = model_on(model._lattice, model._given, exact)
    changed._typed_rules = model._typed_rules
    return changed


def labels_of(model: Tasep) -> tuple[str, ...]:
    """The labels whose flux may be asked for, those of moves that never happen included."""
    return (*LABELS, *model._typed_rules)


def species_of(model: Tasep) -> str:
    """The species whose density may be asked for, those that never arise included."""
    own, size = lattice_of(model).species, model.particle_size
    made = "".join(parse_rule(rule, size).after for rule in model._typed_rules)
    return own + "".join(sorted(species_in(made) - set(own)))


def checked_species(model: Tasep, species: object) -> str | None:
    """A user's species; or None if that stands for all particles."""
    if species is None:
        return None
    known = species_of(model)
    if isinstance(species, bool) or str(species) not in set(known):
        raise InputError(
            f"the model has no species {quoted(species)}", advice=f"it has {', '.join(known)}"
        )
    return None if known == "1" else str(species)


def chain_of_places(model: Tasep) -> Chain:
    """The model as a chain whose states are those of its lattice."""
    chain = Chain(model._moves, start=())
    chain._labels = labels_of(model)
    return chain


def bond_rates(model: Tasep, keep_ties: bool = False) -> tuple[Any, ...]:
    """α, ω_1 … ω_L, then γ if there are two steps a site, and then the rates of added moves.

    With `keep_ties`, rates that were given in terms of alpha keep the name.
    """
    return model._named if keep_ties else model._bonds


def wants_floats(model: Tasep, rates: Iterable[Any]) -> bool:
    """Whether a job on these of the model's rates is done in floats."""
    if model._exact:
        return False
    symbols = symbols_of(rates)
    if symbols and model._requested is False:
        raise InputError(f"floats need a number for every rate: give {listed(symbols)} a value")
    return not symbols


def working_rates(model: Tasep) -> tuple[Any, ...]:
    """The `bond_rates` for a job that uses them all: either all floats or all exact."""
    floats = wants_floats(model, bond_rates(model))
    return bond_rates(model if floats else with_exactness(model, True))


def numeric_rates(rates: Iterable[Any], purpose: str) -> list[float]:
    """The rates as floats, for a `purpose` that cannot use symbols."""
    rates = list(rates)
    if set(map(type, rates)) == {float}:
        return rates
    if symbols := symbols_of(rates):
        raise InputError(f"{purpose} needs a number for every rate: give {listed(symbols)} a value")
    return [rate if isinstance(rate, float) else to_float(rate) for rate in rates]
