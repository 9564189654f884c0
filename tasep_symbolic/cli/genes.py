"""The commands that write a row for each of many genes."""

import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import tasep_symbolic as ts

from ..core.limits import Limits
from ..core.rates import whole_number
from ..errors import warn


def batch(options: Namespace, limits: Limits) -> int:
    names = ["order", "beta", "at", "at_file", "density", "codon_rates", "dwell_times"]
    return _run(ts.batch, options.files, names, options, limits)


def _run(
    function: Callable[..., Any], files: Any, names: list[str], options: Namespace, limits: Limits
) -> int:
    """`names` are the options that `function` takes, besides those of every gene set."""
    from ..batches.cluster import dask_executor
    from ..batches.executors import local_executor

    where: Any = nullcontext()
    if options.scheduler is not None:
        where = dask_executor(options.scheduler)
    elif options.jobs is not None:
        where = local_executor(whole_number(options.jobs, "the number of jobs", 1))
    shared = ["particle_size", "translocation", "density_file", "column", "resume", "wait"]
    with where as executor:
        result = function(
            files,
            output=sys.stdout if options.output in (None, "-") else options.output,
            format="jsonl" if options.format == "json" else options.format,
            executor=executor,
            limits=limits,
            **{name: getattr(options, name) for name in names + shared},
        )
    if result.failed:
        warn(f"{result.failed} of {result.genes} genes failed; their rows give the causes")
    return int(result.failed > 0)
