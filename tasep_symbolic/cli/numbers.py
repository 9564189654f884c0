"""The commands that simulate and infer."""

import math
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tasep_symbolic as ts

from ..printing.report import Report, csv_text
from ..support.errors import InputError, warn
from ..support.files import check_distinct, check_writable, replace_file
from ..support.limits import Limits
from .inputs import input_files, model_of
from .output import Result

_CODON_COLUMNS = ["codon", "rate", "spread", "sites"]


def _data(result: object) -> dict[str, Any]:
    return {k: v.tolist() if hasattr(v, "tolist") else v for k, v in vars(result).items()}


def simulate(options: Namespace, limits: Limits) -> Result:
    model = model_of(options)
    way = {key: getattr(options, key) for key in ("seed", "time", "precision", "method")}
    found = ts.simulate(model, limits=limits, **way)
    data, sites = _data(found), range(model.sites)
    return Result(
        found.__str__,
        lambda: data,
        lambda: [
            ["quantity", "value", "error"],
            ["J", found.current, found.current_error],
            ["mean density", found.density, found.density_error],
            *([f"rho_{i + 1}", data["profile"][i], data["profile_error"][i]] for i in sites),
            *([f"blocked_{i + 1}", data["blocked"][i], None] for i in sites),
        ],
        found._report().latex,
        lambda: ts.plot_profile(model, found),
    )


def sensitivity(options: Namespace, limits: Limits) -> Result:
    found = ts.sensitivity(
        model_of(options), seed=options.seed, precision=options.precision, limits=limits
    )
    data = _data(found)
    values, errors = data.pop("values"), data.pop("errors")
    second = [["translocation", found.translocation, found.translocation_error]]
    return Result(
        found.__str__,
        lambda: {"sensitivity": values, "sensitivity_error": errors, **data},
        lambda: [
            ["site", "sensitivity", "sensitivity_error"],
            *zip(range(len(values)), values, errors, strict=True),
            *second * (found.translocation is not None),
        ],
        found._report().latex,
        lambda: ts.plot_sensitivity(found),
    )


def infer_alpha(options: Namespace, limits: Limits) -> Result:
    found = ts.infer_alpha(
        model_of(options),
        options.density,
        options.order,
        resum=not options.plain,
        seed=options.seed,
        limits=limits,
    )
    data = vars(found)
    return Result(
        found.__str__, lambda: data, lambda: [[*data], [*data.values()]], found._report().latex
    )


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
    data = _data(fit)
    data["rates_error"] = data.pop("errors")
    del data["model"]
    reports = [fit._report()]
    if counts.codons is not None:
        table = fit.per_codon(counts.codons)
        rows = codon_rows(table)
        data["codon_rates"] = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        cells = [[codon, f"{x[0]:.5g}", f"{x[1]:.2g}", x[2]] for codon, x in table.items()]
        reports.append(Report("Rates per codon, from the sites that are ok", (), rows[0], cells))
        if options.codon_output is not None:
            replace_file(Path(options.codon_output), csv_text(rows).encode())
    return Result(
        lambda: "\n".join(report.text() for report in reports),
        lambda: data,
        lambda: site_rows(fit, counts.codons),
        reports[0].latex,
        lambda: ts.plot_fit(fit),
    )


def _cells(row: Sequence[Any]) -> list[Any]:
    return [None if isinstance(x, float) and not math.isfinite(x) else x for x in row]


def site_rows(fit: "ts.RateFit", codons: Sequence[str] | None) -> list[list[Any]]:
    """A fit as a table that is also a file of rates. The header comes first."""
    columns = {
        "site": range(1, len(fit.flags) + 1),
        **({} if codons is None else {"codon": codons}),
        "rate": fit.rates.tolist(),
        "rate_error": fit.errors.tolist(),
        "measured_density": fit.measured.tolist(),
        "fitted_density": fit.fitted.tolist(),
        "flag": fit.flags,
    }
    return [list(columns), *map(_cells, zip(*columns.values(), strict=True))]


def codon_rows(table: Mapping[str, tuple[float, float, int]]) -> list[list[Any]]:
    """`RateFit.per_codon` as a table for ``--codon-rates``. The header comes first."""
    return [_CODON_COLUMNS, *(_cells([codon, *row]) for codon, row in table.items())]
