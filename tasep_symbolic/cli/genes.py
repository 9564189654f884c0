"""The commands that write a row for each of many genes."""

import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import tasep_symbolic as ts

from ..model.rates import whole_number
from ..support.errors import InputError, warn
from ..support.limits import Limits


def batch(options: Namespace, limits: Limits) -> int:
    names = ["order", "beta", "at", "at_file", "density", "codon_rates", "dwell_times"]
    return _run(ts.batch, options.files, names, options, limits)


def is_gene_set(options: Namespace) -> bool:
    """Whether infer-rates has a long table to go through. A single gene is given its density."""
    from ..genes.readers.genes import TableFile, pick
    from ..genes.readers.per_gene import per_gene, value_for
    from ..genes.readers.source import Source, names_of

    if options.density_file is not None:
        if options.density is not None:
            raise InputError("give only one of --density and --density-file")
        # A pipe can be read only once.
        source = options.file = Source.of(options.file)
        genes = TableFile(source, options.column, "counts").names
        if genes and options.gene is None:
            return True
        names = pick(source.name, genes or [names_of(source)], tuple, lambda _: None, options.gene)
        options.density = value_for(names, per_gene(options.density_file, "density"), "density")
    if options.resume or options.jobs is not None or options.scheduler is not None:
        raise InputError("--resume, --jobs and --scheduler need a long table and --density-file")
    return False


def infer_rates(options: Namespace, limits: Limits) -> int:
    from ..genes.batches.fits import infer_gene_rates

    for name in "plot", "codon_output", "standalone", "two_column":
        if getattr(options, name):
            raise InputError(f"--{name.replace('_', '-')} is for one gene; choose it with --gene")
    return _run(infer_gene_rates, options.file, ["alpha", "seed"], options, limits)


def _run(
    function: Callable[..., Any], files: Any, names: list[str], options: Namespace, limits: Limits
) -> int:
    """`names` are the options that `function` takes, besides those of every gene set."""
    from ..genes.batches.cluster import dask_executor
    from ..genes.batches.executors import local_executor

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
