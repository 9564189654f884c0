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
from .moves import OPTIONAL
from .rates import to_value


def with_moves(lattice: Lattice, options: Mapping[str, Any]) -> tuple[Lattice, list[Any]]:
    """The lattice with the moves whose option is not None, and their rates as they were given."""
    added, rates = [], []
    for name, kind in OPTIONAL.items():
        given = options.get(name)
        if given is None:
            continue
        is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes)
        if not is_list or getattr(given, "ndim", 1) == 0:
            added.append((name, tuple[int, ...]()))
            rates.append(given)
            continue
        if not kind.by_site:
            raise InputError(f"{name} is one rate for the whole lattice, and not a list")
        if isinstance(given, Mapping | Set) or getattr(given, "ndim", 1) != 1:
            raise InputError(f"{name} must be one rate, or a list with a rate for each site")
        if len(given := list(given)) != lattice.sites:
            raise InputError(
                f"{name} has {len(given)} rates for {lattice.sites} sites; "
                "give one rate for all, or one for each site, the last included"
            )
        added.append((name, tuple(range(1, lattice.sites + 1))))
        rates += given
    return replace(lattice, added=tuple(added)) if added else lattice, rates


def without_zeros(lattice: Lattice, rates: Sequence[Any]) -> tuple[Lattice, tuple[Any, ...]]:
    """The same model without added moves of rate zero, and with one rate where all are equal."""
    if not lattice.added:
        return lattice, tuple(rates)
    added, kept = [], list(rates[: lattice.forward_rates])
    for name, indices in lattice.added_rates.items():
        values = {site: _value(rates[i], lattice.rate_name(i)) for site, i in indices.items()}
        sites = tuple(site for site, value in values.items() if value != 0)
        if not sites:
            continue
        if 0 in sites or (len(sites) == lattice.sites and len(set(values.values())) == 1):
            added.append((name, tuple[int, ...]()))
            kept.append(rates[indices[sites[0]]])
        else:
            added.append((name, sites))
            kept += [rates[indices[site]] for site in sites]
    return replace(lattice, added=tuple(added)), tuple(kept)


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

    That is its translocation and its added moves, each with one rate or a tuple by site.
    """
    options = {"translocation": rates[lattice.sites + 1]} if lattice.steps == 2 else {}
    for name, indices in lattice.added_rates.items():
        if 0 in indices:
            options[name] = rates[indices[0]]
        else:
            by_site = {site: rates[index] for site, index in indices.items()}
            zero = 0.0 if isinstance(next(iter(by_site.values())), float) else sympy.S.Zero
            options[name] = tuple(by_site.get(site, zero) for site in range(1, lattice.sites + 1))
    return options
