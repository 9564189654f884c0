"""The rates of each of many genes, from a long table of read counts."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TextIO

from ...model.rates import whole_number
from ...support.errors import InputError
from ...support.limits import Limits
from ..inference.rates import infer_rates
from ..readers.counts import counts_in
from ..readers.layout import Column
from ..readers.per_gene import per_gene
from ..readers.source import FileName
from .currents import optional_rate
from .genes import Gene, GeneSet
from .rows import Row, RowFormat
from .run import BatchResult, Numbers, run

_FIRST = ("index", "gene", "status", "sites")
_BY_SITE = {
    "codons": "codon",
    "rates": "rate",
    "rates_error": "rate_error",
    "measured": "measured_density",
    "fitted": "fitted_density",
    "flags": "flag",
}
"""The keys of the lists in JSON, and their columns in CSV."""
_LAST = ("current", "current_error", "reliable")


def infer_gene_rates(
    file: FileName,
    *,
    density_file: FileName,
    particle_size: int,
    alpha: float | None,
    translocation: float | None,
    seed: int,
    column: Column,
    output: FileName | TextIO | None,
    format: str | None,
    resume: bool,
    executor: Executor | None,
    wait: float,
    limits: Limits,
) -> BatchResult:
    """`infer_rates` for each gene, with the output, the resuming and the executors of `batch`."""
    if translocation is not None and alpha is None:
        raise InputError("--translocation needs --alpha, in the same unit")
    job = Fits(
        whole_number(particle_size, "the particle size", 1),
        optional_rate(alpha, "alpha"),
        optional_rate(translocation, "the translocation rate"),
        whole_number(seed, "the seed", 0),
        column,
        limits,
    )
    densities = Numbers("density", per_gene(density_file, "density"))
    way: dict[str, Any] = {"resume": resume, "executor": executor, "wait": wait}
    return run(job, file, [density_file], densities, output=output, format=format, **way)


@dataclass(frozen=True)
class Fits:
    particle_size: int
    alpha: float | None
    translocation: float | None
    seed: int
    column: Column
    limits: Limits

    def genes(self, files: Sequence[FileName]) -> GeneSet:
        return GeneSet(files, "counts", self.column)

    def settings(self) -> dict[str, Any]:
        return {"command": "infer-rates"} | {k: v for k, v in vars(self).items() if k != "limits"}

    def row_format(self, name: str) -> RowFormat:
        keys = [*_FIRST, *_BY_SITE, *_LAST, "reason", "message"]
        return RowFormat(
            name, keys, [*_FIRST, "site", *_BY_SITE.values(), *_LAST, "message"], _sites
        )

    def results(self, gene: Gene, number: float | None, total: int) -> Row:
        counts = counts_in(gene.table(self.column, "counts"), self.column, gene.names[0])
        fit = infer_rates(
            counts.values,
            particle_size=self.particle_size,
            density=number,
            alpha=self.alpha,
            translocation=self.translocation,
            seed=self.seed,
            limits=self.limits,
        )
        return {"sites": len(counts.values), "codons": counts.codons, **fit._report().json()}


def _sites(row: Row) -> Iterator[Row]:
    """A line for each site, with the message on the first. An error has one line."""
    if row["sites"] is None:
        yield row
    for i in range(row["sites"] or 0):
        cells = {column: row[key][i] for key, column in _BY_SITE.items() if row[key]}
        yield row | cells | {"site": i + 1, "message": "" if i else row["message"]}
