"""The commands that write a row for each of many genes."""

import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import tasep_symbolic as ts

from ..model.rates import whole_number
from ..support.errors import InputError, quoted, warn
from ..support.limits import Limits
from .inputs import counts_file_of, moves_of


def batch(options: Namespace, limits: Limits) -> int:
    names = ["order", "beta", "at", "at_file", "at_column", "density", "codon_rates"]
    names += ["column", "columns", "where", "dwell_times", *moves_of(options)]
    return _run(ts.batch, options.files, names, options, limits)


def is_gene_set(options: Namespace) -> bool:
    """Whether infer-rates has many genes to go through. It opens the file as `options.file`."""
    if options.density is not None and options.density_file is not None:
        raise InputError("give only one of --density and --density-file")
    file = options.file = counts_file_of(options)
    as_set = options.resume or options.jobs is not None or options.scheduler is not None
    if file.names and options.gene is None:
        if options.density_file is not None:
            return True
        many = len(file.names) > 1
        if options.density is not None and (many or as_set or options.format == "jsonl"):
            return True
        if many:
            file.check_readable()
            shown = ", ".join(quoted(names[0]) for names in file.names[:3])
            raise InputError(
                f"{file.source.name}: it holds {len(file.names):,} genes, such as {shown}; choose "
                "one with --gene, or give --density-file or one --density to fit them all"
            )
    if as_set:
        raise InputError(
            "--resume, --jobs and --scheduler need a file of many genes, "
            "and --density-file or --density"
        )
    return False


def infer_rates(options: Namespace, limits: Limits) -> int:
    from ..genes.batches.fits import infer_gene_rates

    for name in "plot", "codon_output", "reads", "standalone", "two_column":
        if getattr(options, name):
            advice = "choose it with --gene"
            if name == "codon_output":
                advice += ", or pool all genes with infer-codon-rates"
            raise InputError(f"--{name.replace('_', '-')} is for one gene; {advice}")
    return _run(infer_gene_rates, options.file, ["density", "alpha", "seed"], options, limits)


def _run(
    function: Callable[..., Any], files: Any, names: list[str], options: Namespace, limits: Limits
) -> int:
    """Run a gene set. `names` are the options of `function`, besides those of every gene set."""
    from ..genes.batches.cluster import dask_executor
    from ..genes.batches.executors import local_executor

    where: Any = nullcontext()
    if options.scheduler is not None:
        where = dask_executor(options.scheduler)
    elif options.jobs is not None:
        where = local_executor(whole_number(options.jobs, "the number of jobs", 1))
    shared = ["particle_size", "translocation", "density_file", "density_column", "resume", "wait"]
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
