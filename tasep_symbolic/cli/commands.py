"""Runs a parsed command: calls the library, and hands the result to the output."""

import sys
from argparse import Namespace
from contextlib import nullcontext
from typing import Any

import tasep_symbolic as ts

from ..core.limits import Limits
from ..core.rates import whole_number
from ..errors import warn
from ..formats.series_data import json_values
from .inputs import check_file_options, limits_of, model_of
from .output import Result, deliver, prepare
from .parser import SERIES_COMMANDS
from .series import series


def run(options: Namespace) -> int:
    limits = limits_of(options)
    if options.command == "batch":
        return _batch(options, limits)
    check_file_options(options)
    prepare(options)
    result = _COMMANDS[options.command](options, limits)
    deliver(result, options)
    return result.status


def _tableaux(options: Namespace, limits: Limits) -> Result:
    from .tableaux import tableaux

    return tableaux(options, limits)


def _steady_state(options: Namespace, limits: Limits) -> Result:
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


def _simulate(options: Namespace, limits: Limits) -> Result:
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


def _verify(options: Namespace, limits: Limits) -> Result:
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


def _infer_alpha(options: Namespace, limits: Limits) -> Result:
    found = ts.infer_alpha(
        model_of(options), options.density, options.order, resum=not options.plain, limits=limits
    )
    data = vars(found)
    return Result(
        found.__str__, lambda: data, lambda: [[*data], [*data.values()]], found._report().latex
    )


def _batch(options: Namespace, limits: Limits) -> int:
    from ..batches.executors import dask_executor, local_executor

    where: Any = nullcontext()
    if options.scheduler is not None:
        where = dask_executor(options.scheduler)
    elif options.jobs is not None:
        where = local_executor(whole_number(options.jobs, "the number of jobs", 1))
    names = [
        "order",
        "particle_size",
        "at",
        "beta",
        "codon_rates",
        "column",
        "dwell_times",
        "resume",
    ]
    with where as executor:
        result = ts.batch(
            options.files,
            output=sys.stdout if options.output in (None, "-") else options.output,
            format="jsonl" if options.format == "json" else options.format,
            executor=executor,
            limits=limits,
            **{name: getattr(options, name) for name in names},
        )
    if result.failed:
        warn(f"{result.failed} of {result.genes} genes failed; their rows give the causes")
    return int(result.failed > 0)


_COMMANDS = {
    **dict.fromkeys(SERIES_COMMANDS, series),
    "tableaux": _tableaux,
    "steady-state": _steady_state,
    "simulate": _simulate,
    "verify": _verify,
    "infer-alpha": _infer_alpha,
}
