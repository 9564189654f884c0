"""The number that a simulation, a steady state or a mean field has for a series' observable."""

from typing import Any

import numpy as np

from ..model.moves import Invariant
from ..model.observables import (
    BlockedAt,
    Cumulant,
    Current,
    MeanDensity,
    ParticleNumber,
    SiteDensity,
)
from ..model.problem import Problem
from ..support.errors import InputError
from ..trees.steady import SteadyState

_OWN_NUMBERS = "give series.estimate(points), or numbers of your own"


def value_in(result: Any, problem: Problem | None) -> tuple[Any, Any]:
    """The value and its error. A series that is derived, or of a chain, has no `problem`."""
    if problem is None:
        raise InputError(f"a result holds no value of this series; {_OWN_NUMBERS}")
    observable, lattice, exact = (
        problem.observable,
        problem.lattice,
        isinstance(result, SteadyState),
    )

    def member(name: str, index: Any = (), advice: str = _OWN_NUMBERS) -> tuple[Any, Any]:
        values, errors = getattr(result, name, None), getattr(result, f"{name}_error", None)
        if values is None:
            kind, caption = type(result).__name__, observable.caption(lattice)
            raise InputError(f"this {kind} does not hold the {caption}; {advice}")
        return np.array(values)[index], 0 if errors is None else np.array(errors)[index]

    if len(result.profile) != lattice.sites:
        raise InputError(
            f"a result has {len(result.profile)} sites, but the series has {lattice.sites}"
        )
    match observable:
        case Current(bond=bond) if bond in (None, lattice.sites):
            return member("current")
        case Current() if lattice.keeps(Invariant.CONSERVES):
            return member("current")
        case Current(bond=0):
            return (result.flux("entry"), 0) if exact else member("entry_current")
        case Cumulant(k=1):
            return member("current")
        case Cumulant(k=k) if exact:
            return result.cumulant(k), 0
        case Cumulant(k=2):
            return member("variance", advice="simulate with variance=True")
        case MeanDensity():
            return np.mean(result.profile), getattr(result, "density_error", 0)
        case SiteDensity(site=site):
            return member("profile", site - 1)
        case BlockedAt(sites=sites):
            return member("blocked", sites[0] - 1)
        case ParticleNumber(number=number):
            return (
                (0, 0) if observable.is_impossible(lattice) else member("particle_numbers", number)
            )
    raise InputError(
        f"the plot cannot take the {observable.caption(lattice)} from a {type(result).__name__}; "
        + _OWN_NUMBERS
    )
