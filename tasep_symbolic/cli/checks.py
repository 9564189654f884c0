"""The commands that solve a small lattice in full, and that hold the methods together."""

from argparse import Namespace
from typing import Any

import tasep_symbolic as ts

from ..support.limits import Limits
from .inputs import model_of
from .output import Result, reported


def steady_state(options: Namespace, limits: Limits) -> Result:
    model = model_of(options)
    state = ts.steady_state(model, limits=limits)

    def plot() -> Any:
        if model.symbols or model.sites <= 4:
            return ts.plot_graph(model)
        return ts.plot_profile(model, state)

    return reported(state._report(), options, plot)._replace(latex=state.latex)


def verify(options: Namespace, limits: Limits) -> Result:
    outcome = ts.verify(
        model_of(options),
        options.order,
        expand_in=options.expand_in,
        seed=options.seed,
        limits=limits,
    )
    return reported(outcome._report(), options)._replace(status=int(not outcome.passed))
