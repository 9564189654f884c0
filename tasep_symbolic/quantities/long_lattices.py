"""The series near an end of the lattice, which without a model holds on every long one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from ..model.lattice import Lattice
from ..model.observables import Cumulant, Current, MeanDensity, Observable, SiteDensity
from ..model.options import is_by_site, parsed_rules
from ..model.problem import pose
from ..model.rates import whole_number
from ..model.rules import Rule
from ..model.symbols import SYMBOL, meaning_of
from ..model.tasep import Tasep, checked_species, lattice_of
from ..recurrence.chains.first_sites import as_read, horizon, lag_of, why_all_sites
from ..series.series import Series
from ..support.errors import InputError, option
from .dispatch import SeriesOptions, expand


def checked_site(model: Tasep | None, site: int) -> int:
    return whole_number(site, "a site", 1) if model is None else lattice_of(model).site(site)


def local_series(
    model: Tasep | None,
    observable: Observable,
    order: int,
    size: int | None,
    translocation: Any,
    options: SeriesOptions,
    rules: Mapping[str, Any] | None = None,
    species: str | None = None,
) -> Series:
    """The series of an observable near an end. Without a model, it holds on any long lattice."""
    is_long = model is None
    if model is None:
        model = _shortest_model(observable, order, size, translocation, rules, options)
    elif size not in (None, lattice_of(model).particle_size):
        raise InputError("particle_size contradicts the model's own")
    elif translocation is not None or rules is not None:
        given = "translocation" if rules is None else "rules"
        raise InputError(f"with a model, give the {given} to Tasep")
    if species is not None:
        assert isinstance(observable, MeanDensity | SiteDensity)
        observable = replace(observable, species=checked_species(model, species))
    expansion = expand(model, observable, order, options)
    if (
        is_long
        and (problem := expansion.lattice_problem)
        and len(problem.factors) > 1
        and not model.rules
    ):
        raise InputError(
            f"with the translocation tied to {problem.variable}, the series needs a lattice"
        )
    return Series._of(replace(expansion, min_sites=model.sites) if is_long else expansion)


def _shortest_model(
    observable: Observable,
    order: int,
    size: int | None,
    translocation: Any,
    rules: Mapping[str, Any] | None,
    options: SeriesOptions,
) -> Tasep:
    """The shortest lattice of symbolic rates whose series is that of all longer ones."""
    name = meaning_of(options.expand_in) if isinstance(options.expand_in, str | SYMBOL) else None
    if name != "alpha" and (
        rules or name != "beta" or not isinstance(observable, Current | Cumulant)
    ):
        raise InputError(
            "only series in alpha, and without rules the current and its cumulants in beta, "
            "hold for every long lattice",
            advice="give a lattice",
        )
    size = whole_number(1 if size is None else size, "the particle size", 1)
    # An order above the limit is refused later, and needs no longer lattice to be.
    order = int(min(whole_number(order, "the order", 0), options.limits.order + 1))

    def model(sites: int) -> Tasep:
        if name == "beta":
            rates = [*(sympy.Symbol(f"omega_{{L-{k}}}") for k in range(sites - 1, 0, -1)), "beta"]
        else:
            rates = [f"omega_{i}" for i in range(1, sites + 1)]
        return Tasep(rates, particle_size=size, translocation=translocation, rules=rules)

    bond = (observable.bond or 0) if isinstance(observable, Current) else 0
    view = max(observable.view(Lattice(1)), default=0)
    if rules is not None:
        parsed = _uniform_rules(rules, size)
        span = max((len(rule.before) for rule in parsed), default=1)
        long = model(max(bond, view) + 4 * span + 2)
        last = _last_site_seen(long, observable, order, options)
        # Each rule must fit wherever it can act on those sites, unless it stands at the exit.
        beyond = [len(rule.before) - (not rule.at_exit) for rule in parsed]
        short = model(max(last, bond) + max([translocation is not None, *beyond]))
        _last_site_seen(short, observable, order, options)
        return short
    # The last site differs if there are two steps, and in beta, so does the entry.
    reach = view + max(order - 1, 0) * size + (name == "beta" or translocation is not None)
    return model(max(reach, bond, 1))


def _uniform_rules(rules: object, size: int) -> list[Rule]:
    parsed = parsed_rules(rules, size)
    for rule in (rule for rule, rate in parsed.items() if is_by_site(rate)):
        raise InputError(f"{rule.noun} has rates by site", advice="give a lattice")
    return list(parsed)


def _last_site_seen(
    model: Tasep, observable: Observable, order: int, options: SeriesOptions
) -> int:
    """The horizon of a series with rules. It refuses one that depends on all sites."""
    problem = pose(model, observable, order, options.expand_in, options.limits)
    lattice, read = problem.lattice, as_read(observable, problem.lattice, problem.factors)
    if cause := why_all_sites(lattice, problem.factors):
        raise InputError(f"the series depends on all sites, since {cause}", advice="give a lattice")
    if read == Current():
        raise InputError(
            "J depends on all sites, since the rules change the number of particles on the way",
            advice=f"give a lattice, or {option('bond', 0)} for the entries",
        )
    return horizon(read, lattice, order - lag_of(read, lattice, problem.factors))
