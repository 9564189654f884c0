"""The commands that write a row for each of many genes."""

import sys
from argparse import Namespace
from contextlib import nullcontext
from typing import Any

import tasep_symbolic as ts

from ..core.limits import Limits
from ..core.rates import whole_number
from ..errors import warn


def batch(options: Namespace, limits: Limits) -> int:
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
