"""The commands that solve or simulate a lattice, and that hold the methods together."""

from argparse import Namespace
from fractions import Fraction
from typing import Any

import tasep_symbolic as ts

from ..support.errors import InputError, quoted
from ..support.limits import Limits
from .inputs import configuration_of, model_of, whole_numbers
from .output import CommandResult, reported


def steady_state(options: Namespace, limits: Limits) -> CommandResult:
    model = model_of(options)
    state = ts.steady_state(model, limits=limits)

    def plot() -> Any:
        if model.symbols or model.sites <= 4:
            return ts.plot_graph(model)
        return ts.plot_profile(model, state)

    return reported(state._report(), options, plot)._replace(latex=state.latex)


def verify(options: Namespace, limits: Limits) -> CommandResult:
    outcome = ts.verify(
        model_of(options),
        options.order,
        expand_in=options.expand_in,
        seed=options.seed,
        limits=limits,
    )
    return reported(outcome._report(), options)._replace(status=int(not outcome.passed))


def simulate(options: Namespace, limits: Limits) -> CommandResult:
    model = model_of(options)
    way = {key: getattr(options, key) for key in ("seed", "time", "precision", "method")}
    sites = [whole_numbers(text, "the sites") for text in options.correlation]
    run = ts.simulate(model, correlations=sites, variance=options.variance, limits=limits, **way)
    return reported(run._report(), options, lambda: ts.plot_profile(model, run))


def time_course(options: Namespace, limits: Limits) -> CommandResult:
    model = model_of(options)
    course = ts.time_course(
        model,
        _numbers(options.times, "--times"),
        start=configuration_of(options.start),
        alpha_after=options.alpha_after,
        weights=None if options.weights is None else _numbers(options.weights, "--weights"),
        runs=options.runs,
        seed=options.seed,
        limits=limits,
    )
    return reported(course._report(), options, lambda: ts.plot_time_course(course))


def _numbers(text: str, flag: str) -> list[float]:
    try:
        return [float(Fraction(part) if "/" in part else part) for part in text.split(",")]
    except (ValueError, ArithmeticError):
        raise InputError(f"{flag} takes numbers between commas, not {quoted(text)}") from None


def sensitivity(options: Namespace, limits: Limits) -> CommandResult:
    result = ts.sensitivity(
        model_of(options), seed=options.seed, precision=options.precision, limits=limits
    )
    return reported(result._report(), options, lambda: ts.plot_sensitivity(result))
