"""The rates of added moves: between a user's options and a model's tuple of rates.

In the tuple every rate is positive. A move whose rate is zero is not on the lattice at all, so
such a model is the plain one.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import sympy

from ..support.errors import InputError, quoted
from .lattice import Lattice
from .moves import OPTIONAL, Kind
from .rates import to_value
from .rules import ByLabel, Rule, able_to_act, parse_rule, species_in


def with_moves(lattice: Lattice, options: Mapping[str, Any]) -> tuple[Lattice, list[Any]]:
    """The lattice with the moves whose option is not None, and their rates as they were given."""
    kinds: list[tuple[Kind | Rule, Any]]
    kinds = [(kind, options[name]) for name, kind in OPTIONAL.items() if options[name] is not None]
    if options["rules"] is not None:
        kinds += _checked_rules(options["rules"], lattice)
    added, rates = [], list[Any]()
    for kind, given in kinds:
        by_site = _by_site(kind, given, lattice)
        added.append((kind.name, tuple(site for site in by_site if site)))
        rates += by_site.values()
    return replace(lattice, added=tuple(added)) if added else lattice, rates


def parsed_rules(given: object, size: int) -> dict[Rule, Any]:
    """A user's rules with their rates, in the order of their names."""
    if not isinstance(given, Mapping):
        raise InputError("rules must map each rule to its rate, as in {'1 -> 2': 0.5}")
    rates: dict[Rule, Any] = {}
    for text, rate in given.items():
        if (rule := parse_rule(text, size)) in rates:
            raise InputError(f"{rule.noun} is given twice", advice="give the sum of its rates")
        rates[rule] = rate
    return dict(sorted(rates.items(), key=lambda pair: pair[0].name))


def is_by_site(rate: object) -> bool:
    """Whether a user has given several rates in place of one."""
    is_iterable = isinstance(rate, Iterable) and not isinstance(rate, str | bytes)
    return is_iterable and getattr(rate, "ndim", 1) != 0


def _checked_rules(given: object, lattice: Lattice) -> list[tuple[Rule, Any]]:
    """The `parsed_rules`, each of which must fit the lattice and find its species."""
    rates = parsed_rules(given, lattice.particle_size)
    for rule in rates:
        if not rule.starts(lattice.sites):
            raise InputError(
                f"{rule.noun} fits nowhere: it spans {len(rule.before)} sites, "
                f"and the lattice has {lattice.sites}"
            )
    able = able_to_act(list(rates), lattice.species)
    arisen = set(lattice.species).union(*(rule.after for rule in able))
    for rule in rates:
        for species in sorted(species_in(rule.before) - arisen):
            raise InputError(
                f"{rule.noun} needs the species {quoted(species)}, which can never arise",
                advice="add a rule that makes it",
            )
    return list(rates.items())


def _by_site(kind: Kind | Rule, given: Any, lattice: Lattice) -> dict[int, Any]:
    """A kind's rates as they were given, by site. Site 0 stands for all sites."""
    if not is_by_site(given):
        return {0: given}
    if not kind.by_site:
        raise InputError(f"{kind.noun} is one rate for the whole lattice, and not a list")
    if isinstance(given, Mapping) and isinstance(kind, Rule):
        try:
            rates = {lattice.site(site): rate for site, rate in given.items()}
        except InputError as error:
            raise InputError(f"{kind.noun}: {error}") from None
    elif isinstance(given, Mapping | Set) or getattr(given, "ndim", 1) != 1:
        raise InputError(f"{kind.noun} must have one rate, or a list with a rate for each site")
    elif len(rates := dict(enumerate(given, 1))) != lattice.sites:
        raise InputError(
            f"{kind.noun} has {len(rates)} rates for {lattice.sites} sites",
            advice="give one rate for all, or one for each site, the last included",
        )
    fitting = _fitting_sites(kind, lattice)
    beside = [site for site in rates if site not in fitting and _value(rates[site], kind.noun) != 0]
    if beside and all(_value(rates[site], kind.noun) == 0 for site in rates if site in fitting):
        raise InputError(
            f"{kind.noun} fits nowhere: it has a rate at site {beside[0]}, but its first particle "
            f"can stand only at sites {fitting[0]} to {fitting[-1]}"
        )
    return dict(sorted(rates.items())) or {0: 0}


def _fitting_sites(kind: Kind | Rule, lattice: Lattice) -> range:
    """The sites whose rate a kind of move can use."""
    if not isinstance(kind, Rule):
        return range(1, lattice.sites + 1)
    starts = kind.starts(lattice.sites)
    return range(starts.start + kind.anchor, starts.stop + kind.anchor)


def without_zeros(lattice: Lattice, rates: Sequence[Any]) -> tuple[Lattice, tuple[Any, ...]]:
    """The same model without added moves that never happen, and with one rate where all are equal.

    A move never happens if its rate is zero, or if it needs a species that only such moves make.
    """
    if not lattice.added:
        return lattice, tuple(rates)
    kept: dict[str, dict[int, Any]] = {}
    for name, indices in lattice.added_rates.items():
        fitting = _fitting_sites(lattice.kinds[name], lattice)
        values = {site: _value(rates[i], lattice.rate_name(i)) for site, i in indices.items()}
        sites = [
            site for site, value in values.items() if value != 0 and (site in fitting or not site)
        ]
        if len(sites) == len(fitting) and len({values[site] for site in sites}) == 1:
            kept[name] = {0: rates[indices[sites[0]]]}
        elif sites:
            kept[name] = {site: rates[indices[site]] for site in sites}
    rules = [rule for rule in lattice.rules if rule.name in kept]
    for rule in set(rules).difference(able_to_act(rules, "12"[: lattice.steps])):
        del kept[rule.name]
    added = tuple((name, tuple(site for site in by_site if site)) for name, by_site in kept.items())
    added_rates = [rate for by_site in kept.values() for rate in by_site.values()]
    return replace(lattice, added=added), (*rates[: lattice.forward_rates], *added_rates)


def _value(rate: Any, name: str) -> sympy.Expr:
    try:
        value = to_value(rate, exact=True)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if value.is_negative:
        raise InputError(f"{name} must not be negative, but is {quoted(rate)}")
    return value


def options_of(lattice: Lattice, rates: Sequence[Any]) -> dict[str, Any]:
    """What a model has beyond the plain one, as options of `Tasep`.

    That is its translocation and its added moves, each with one rate or a tuple by site. Under
    ``rules`` stands a dict of those.
    """
    options = {"translocation": rates[lattice.sites + 1]} if lattice.steps == 2 else {}
    for name, indices in lattice.added_rates.items():
        if 0 in indices:
            rate = rates[indices[0]]
        else:
            by_site = {site: rates[index] for site, index in indices.items()}
            zero = 0.0 if isinstance(next(iter(by_site.values())), float) else sympy.S.Zero
            rate = tuple(by_site.get(site, zero) for site in range(1, lattice.sites + 1))
        (options if name in OPTIONAL else options.setdefault("rules", ByLabel()))[name] = rate
    return options
