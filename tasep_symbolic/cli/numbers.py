"""The commands that simulate and infer."""

from argparse import Namespace
from typing import Any

import tasep_symbolic as ts

from ..core.limits import Limits
from .inputs import model_of
from .output import Result


def simulate(options: Namespace, limits: Limits) -> Result:
    model = model_of(options)
    found = ts.simulate(model, seed=options.seed, time=options.time, limits=limits)
    profile, errors = found.profile.tolist(), found.profile_error.tolist()
    rows: list[list[Any]] = [
        ["quantity", "value", "error"],
        ["J", found.current, found.current_error],
        ["mean density", found.density, found.density_error],
    ]
    return Result(
        found.__str__,
        lambda: vars(found) | {"profile": profile, "profile_error": errors},
        lambda: rows + [[f"rho_{i + 1}", profile[i], errors[i]] for i in range(model.sites)],
        found._report().latex,
        lambda: ts.plot_profile(model, found),
    )


def infer_alpha(options: Namespace, limits: Limits) -> Result:
    found = ts.infer_alpha(
        model_of(options), options.density, options.order, resum=not options.plain, limits=limits
    )
    data = vars(found)
    return Result(
        found.__str__, lambda: data, lambda: [[*data], [*data.values()]], found._report().latex
    )
