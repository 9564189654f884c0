"""The commands that infer α, or one gene's rates."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

import tasep_symbolic as ts

from ..printing.report import Report, column, csv_text
from ..support.errors import InputError, warn
from ..support.files import check_distinct, check_writable, replace_file
from ..support.limits import Limits
from .inputs import input_files, model_of
from .output import Result, reported


def infer_alpha(options: Namespace, limits: Limits) -> Result:
    found = ts.infer_alpha(
        model_of(options),
        options.density,
        options.order,
        resum=not options.plain,
        seed=options.seed,
        limits=limits,
    )
    return reported(found._report(), options)


def infer_rates(options: Namespace, limits: Limits) -> Result:
    from ..genes.readers.counts import read_counts

    counts = read_counts(options.file, column=options.column, gene=options.gene)
    if options.codon_output is not None:
        if counts.codons is None:
            raise InputError("--codon-output needs a file with a column of codons")
        check_writable(Path(options.codon_output))
        check_distinct(Path(options.codon_output), input_files(options))
        for other in filter(None, (options.output, options.plot)):
            if Path(other).resolve() == Path(options.codon_output).resolve():
                raise InputError("--codon-output needs a file of its own")
    names = "particle_size", "density", "alpha", "translocation", "seed"
    fit = ts.infer_rates(counts.values, limits=limits, **{k: getattr(options, k) for k in names})
    if not fit.reliable and (options.format != "text" or options.output):
        warn(f"the fit is not reliable: {fit.reason}")
    report = fit._report(counts.codons)
    result = reported(report, options, lambda: ts.plot_fit(fit))
    if counts.codons is None:
        return result
    per_codon = _codon_report(fit.per_codon(counts.codons))
    header, *rows = per_codon.table()
    if options.codon_output is not None:
        replace_file(Path(options.codon_output), csv_text([header, *rows]).encode())
    codon_rates = [dict(zip(header, row, strict=True)) for row in rows]
    return result._replace(
        text=lambda: f"{report.text()}\n{per_codon.text()}",
        data=lambda: report.json() | {"codon_rates": codon_rates},
    )


def _codon_report(table: Mapping[str, tuple[float, float, int]]) -> Report:
    """`RateFit.per_codon` as a table whose CSV is a valid ``--codon-rates``."""
    rates, spreads, sites = ([row[i] for row in table.values()] for i in range(3))
    columns = [
        column("codon", list(table)),
        column("rate", rates, ".5g"),
        column("spread", spreads, ".2g"),
        column("sites", sites),
    ]
    return Report("Rates per codon, from the sites that are ok", (), columns)
