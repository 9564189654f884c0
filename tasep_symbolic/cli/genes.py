"""The commands that infer rates, and those that write a row for each of many genes."""

import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import tasep_symbolic as ts

from ..model.rates import positive_number, whole_number
from ..printing.report import csv_text
from ..support.errors import InputError, collected_warnings, quoted, warn
from ..support.files import check_distinct, check_writable, replace_file
from ..support.limits import Limits
from .inputs import counts_reading, doubted, input_files, model_of, moves_of
from .output import CommandResult, reported, warn_if_unreliable

_SKIPPED_NOTES = 10
_OF_DENSITIES = "density_column", "gene_column", "density_unit"


def infer_alpha(options: Namespace, limits: Limits) -> CommandResult:
    inference = ts.infer_alpha(
        model_of(options),
        options.density,
        options.order,
        resum=not options.plain,
        seed=options.seed,
        limits=limits,
    )
    return reported(doubted(inference, options)._report(), options)


def infer_rates(options: Namespace, limits: Limits) -> CommandResult:
    """Fit one gene of `options.file`, which is open."""
    from ..genes.inference.rates import fitted_rates, particle_size_of
    from ..genes.readers.per_gene import NumberChoice, given_numbers, look_up

    names, counts = options.file.one(options.gene)
    stated = NumberChoice("density", *(getattr(options, name) for name in _OF_DENSITIES))
    if options.codon_output is not None:
        _check_codon_output(options, counts.codons is not None)
    settings = "particle_size", "density", "reads", "alpha", "translocation", "seed"
    with collected_warnings() as notes:
        size = particle_size_of(options.particle_size, counts.codons is not None)
        options.particle_size, doubt = whole_number(size, "the particle size", 1), ""
        options.density, table = given_numbers(options.density, options.density_file, stated, size)
        if table is not None:
            options.density, doubt = look_up(names, table)
        counts.announce()
        given = {name: getattr(options, name) for name in settings}
        try:
            fit = fitted_rates(counts.values, counts.doubt or doubt, limits=limits, **given)
        except InputError as error:
            # A density that is in doubt may be why the profile is impossible.
            raise InputError(error.cause, advice=doubt or error.advice) from None
    for note in notes:
        warn(note)
    if counts.doubt:
        warn(f"{options.file.source.name}: {counts.doubt}")
    warn_if_unreliable(fit, "fit", options)

    report = fit._report(counts.codons)
    result, more = reported(report, options, lambda: ts.plot_fit(fit)), dict[str, Any]()
    data = report.json()
    if options.format == "jsonl":
        # This is a row of a gene set, whose keys are fixed by the batches that users have stored.
        del data["note"]
        more = {"index": 1, "gene": names[0], "status": "ok", "sites": len(counts.values)}
        more |= {"codons": counts.codons, "message": "; ".join(filter(None, [*notes, fit.reason]))}
    if counts.codons is not None:
        per_codon = fit._codon_report(counts.codons, _total_reads(counts.values, options))
        header, *rows = per_codon.table()
        if options.codon_output is not None:
            replace_file(Path(options.codon_output), csv_text([header, *rows]).encode())
        more["codon_rates"] = [dict(zip(header, row, strict=True)) for row in rows]
        result = result._replace(text=lambda: f"{report.text()}\n{per_codon.text()}")
    return result._replace(data=lambda: data | more)


def _check_codon_output(options: Namespace, has_codons: bool) -> None:
    if not has_codons:
        raise InputError("--codon-output needs a file with a column of codons, or --sequences")
    check_writable(Path(options.codon_output))
    check_distinct(Path(options.codon_output), input_files(options))
    for other in filter(None, (options.output, options.plot)):
        if Path(other).resolve() == Path(options.codon_output).resolve():
            raise InputError("--codon-output needs a file of its own")


def _total_reads(values: list[float], options: Namespace) -> float | None:
    """The reads behind a gene's values, or None if those are densities."""
    if options.reads is not None:
        return positive_number(options.reads, "the number of reads")
    return None if options.density is None else sum(value for value in values if value > 0)


def infer_codon_rates(options: Namespace, limits: Limits) -> CommandResult:
    density = options.density_file
    if options.density is not None:
        density = positive_number(options.density, "the density")
    settings = "particle_size", "trim", "mean_rate", "seed", "offset", *_OF_DENSITIES
    given = {name: getattr(options, name) for name in settings} | counts_reading(options)
    fit = ts.infer_codon_rates(options.file, density=density, limits=limits, **given)
    warn_if_unreliable(fit, "fit", options)
    if options.format == "csv":
        for line in fit._skipped_lines(_SKIPPED_NOTES):
            warn(line)
        if len(fit.skipped) > _SKIPPED_NOTES:
            warn("--format json and --format text list them all")
        if flagged := [f"{codon} ({flag})" for codon, flag in fit.flags.items() if flag != "ok"]:
            warn(f"the data do not fix the rates of {', '.join(flagged)}")
    return reported(fit._report(), options, lambda: ts.plot_codon_rates(fit))


def batch(options: Namespace, limits: Limits) -> int:
    names = ["order", "beta", "at", "at_file", "at_column", "density", "codon_rates"]
    names += ["column", "columns", "where", "dwell_times"]
    return _run_gene_set(
        partial(ts.batch, **moves_of(options)), options.files, names, options, limits
    )


def is_gene_set(options: Namespace) -> bool:
    """Whether infer-rates has many genes to go through. It opens the file as `options.file`."""
    from ..genes.readers.counts import CountsFile

    if options.density is not None and options.density_file is not None:
        raise InputError("give only one of --density and --density-file")
    file = options.file = CountsFile(options.file, **counts_reading(options))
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
            cause = f"{file.source.name}: it holds {len(file.names):,} genes, such as {shown}"
            for_all = "give --density-file or one --density to fit them all"
            raise InputError(cause, advice=f"choose one with --gene, or {for_all}")
    if as_set:
        raise InputError(
            "--resume, --jobs and --scheduler need a file of many genes, "
            "and --density-file or --density"
        )
    return False


def infer_gene_set(options: Namespace, limits: Limits) -> int:
    from ..genes.batches.rate_fits import infer_gene_rates

    for name in "plot", "codon_output", "reads", "standalone", "two_column":
        if getattr(options, name):
            advice = "choose it with --gene"
            if name == "codon_output":
                advice += ", or pool all genes with infer-codon-rates"
            raise InputError(f"--{name.replace('_', '-')} is for one gene", advice=advice)
    return _run_gene_set(
        infer_gene_rates, options.file, ["density", "alpha", "seed"], options, limits
    )


def _run_gene_set(
    function: Callable[..., "ts.BatchResult"],
    files: object,
    names: list[str],
    options: Namespace,
    limits: Limits,
) -> int:
    """Run a gene set. `names` are the options of `function`, besides those of every gene set."""
    from ..genes.batches.cluster import dask_executor
    from ..genes.batches.executors import local_executor

    where: AbstractContextManager[object] = nullcontext()
    if options.scheduler is not None:
        where = dask_executor(options.scheduler)
    elif options.jobs is not None:
        where = local_executor(whole_number(options.jobs, "the number of jobs", 1))
    shared = ["particle_size", "translocation", "density_file", "resume", "wait", *_OF_DENSITIES]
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
