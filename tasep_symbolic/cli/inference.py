"""The commands that infer α, one gene's rates, or the rates of the codons."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import tasep_symbolic as ts

from ..model.rates import positive_number
from ..printing.report import csv_text
from ..support.errors import InputError, collected_warnings, warn
from ..support.files import check_distinct, check_writable, replace_file
from ..support.limits import Limits
from .inputs import doubted, input_files, model_of
from .output import Result, reported, warn_if_unreliable

_SKIPPED_NOTES = 10


def infer_alpha(options: Namespace, limits: Limits) -> Result:
    inference = ts.infer_alpha(
        model_of(options),
        options.density,
        options.order,
        resum=not options.plain,
        seed=options.seed,
        limits=limits,
    )
    return reported(doubted(inference, options)._report(), options)


def infer_rates(options: Namespace, limits: Limits) -> Result:
    """Fit one gene of `options.file`, which is open."""
    from ..genes.inference.rates import fitted_rates, particle_size_of
    from ..genes.readers.per_gene import look_up, per_gene

    names, counts = options.file.one(options.gene)
    doubt = counts.doubt
    if options.codon_output is not None:
        _check_codon_output(options, counts.codons is not None)
    settings = "particle_size", "density", "reads", "alpha", "translocation", "seed"
    with collected_warnings() as notes:
        options.particle_size = particle_size_of(options.particle_size, counts.codons is not None)
        if options.density_file is not None:
            densities = per_gene(options.density_file, "density", options.density_column)
            options.density, of_density = look_up(names, densities, "density")
            doubt = doubt or of_density
        counts.announce()
        fit = fitted_rates(
            counts.values, doubt, limits=limits, **{k: getattr(options, k) for k in settings}
        )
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


def infer_codon_rates(options: Namespace, limits: Limits) -> Result:
    density = options.density_file
    if options.density is not None:
        density = positive_number(options.density, "the density")
    settings = ["mean_rate", "seed", "column", "columns", "where", "density_column"]
    settings += ["per_base", "first_position", "offset"]
    fit = ts.infer_codon_rates(
        options.file,
        options.sequences,
        density,
        options.particle_size,
        options.trim,
        limits=limits,
        **{name: getattr(options, name) for name in settings},
    )
    warn_if_unreliable(fit, "fit", options)
    if options.format == "csv":
        for line in fit._skipped_lines(_SKIPPED_NOTES):
            warn(line)
        if len(fit.skipped) > _SKIPPED_NOTES:
            warn("--format json and --format text list them all")
        if flagged := [f"{codon} ({flag})" for codon, flag in fit.flags.items() if flag != "ok"]:
            warn(f"the data do not fix the rates of {', '.join(flagged)}")
    return reported(fit._report(), options, lambda: ts.plot_codon_rates(fit))
