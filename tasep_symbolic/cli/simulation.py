"""The commands that simulate."""

from argparse import Namespace

import tasep_symbolic as ts

from ..support.limits import Limits
from .inputs import model_of, whole_numbers
from .output import Result, reported


def simulate(options: Namespace, limits: Limits) -> Result:
    model = model_of(options)
    way = {key: getattr(options, key) for key in ("seed", "time", "precision", "method")}
    sites = [whole_numbers(text, "the sites") for text in options.correlation]
    run = ts.simulate(model, correlations=sites, variance=options.variance, limits=limits, **way)
    return reported(run._report(), options, lambda: ts.plot_profile(model, run))


def sensitivity(options: Namespace, limits: Limits) -> Result:
    result = ts.sensitivity(
        model_of(options), seed=options.seed, precision=options.precision, limits=limits
    )
    return reported(result._report(), options, lambda: ts.plot_sensitivity(result))
