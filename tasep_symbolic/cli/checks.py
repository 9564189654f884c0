"""The commands that solve a small lattice in full, and that hold the methods together."""

from argparse import Namespace

import tasep_symbolic as ts

from ..printing.series_data import json_values
from ..support.limits import Limits
from .inputs import model_of
from .output import Result


def steady_state(options: Namespace, limits: Limits) -> Result:
    model = model_of(options)
    state, value = ts.steady_state(model, limits=limits), json_values()
    report = state._report()
    return Result(
        lambda: report.text(pretty=not options.ascii),
        lambda: {
            "current": value(state.current),
            "density": value(state.density),
            "profile": [value(density) for density in state.profile],
            "probability": {label: value(p) for label, p in state.probability.items()},
        },
        report.table,
        state.latex,
        lambda: (
            ts.plot_graph(model)
            if model.symbols or model.sites <= 4
            else ts.plot_profile(model, state)
        ),
    )


def verify(options: Namespace, limits: Limits) -> Result:
    found = ts.verify(
        model_of(options),
        options.order,
        expand_in=options.expand_in,
        seed=options.seed,
        limits=limits,
    )
    report = found._report()
    return Result(
        report.text,
        lambda: {"passed": found.passed, "checks": [vars(check) for check in found.checks]},
        report.table,
        report.latex,
        status=int(not found.passed),
    )
