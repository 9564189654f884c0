"""The rates of each of many genes, from a file of their read counts."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ...model.rates import whole_number
from ...support.errors import InputError, collected_warnings
from ...support.limits import Limits
from ..inference.rates import fitted_rates, particle_size_of
from ..readers.counts import CountsFile, GeneCounts
from ..readers.formats.files import FileName, names_of
from ..readers.per_gene import NumberChoice, given_numbers
from ..readers.tables.choice import ColumnKey, TableChoice
from .currents import optional_rate
from .gene_set import Gene, GeneSet, identity
from .output import Row, RowFormat
from .run import BatchResult, run_batch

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
_SAMPLE = 100
"""So many genes show whether the counts come with codons."""


def infer_gene_rates(
    file: CountsFile,
    *,
    density: float | None,
    density_file: FileName | None,
    density_column: ColumnKey,
    density_unit: str | None,
    gene_column: ColumnKey,
    particle_size: int | None,
    alpha: float | None,
    translocation: float | None,
    seed: int,
    limits: Limits,
    **running: Any,
) -> BatchResult:
    """`infer_rates` for each gene, with the options for `running` a batch: output and so on."""
    if translocation is not None and alpha is None:
        raise InputError("--translocation needs --alpha, in the same unit")
    file.check_readable()
    stated = NumberChoice("density", density_column, gene_column, density_unit)
    with collected_warnings() as notes:
        size = particle_size_of(particle_size, particle_size is None and _has_codons(file))
        size = whole_number(size, "the particle size", 1)
        density, densities = given_numbers(density, density_file, stated, size)
    job = RateFitsJob(
        particle_size=size,
        alpha=optional_rate(alpha, "alpha"),
        translocation=optional_rate(translocation, "the translocation rate"),
        seed=whole_number(seed, "the seed", 0),
        choice=file.request.choice,
        stated=stated,
        density=density,
        flanks=list(file.flanks) if any(file.flanks) else None,
        per_base=file.request.per_base or None,
        first_position=file.request.first_position,
        layout=file.genes.layout,
        sequences_digest=file.sequences.digest if file.sequences else None,
        limits=limits,
    )
    tables = [density_file, file.sequences.origin if file.sequences else None]
    return run_batch(job, [file], tables, densities, notes=notes, **running)


def _has_codons(file: CountsFile) -> bool:
    first = (counts for _, counts in islice(file, _SAMPLE) if isinstance(counts, GeneCounts))
    return file.sequences is not None or any(counts.codons for counts in first)


class _CountsGeneSet(GeneSet):
    """The genes of a file of counts. Each carries its `GeneCounts`, or its error."""

    def __init__(self, file: CountsFile) -> None:
        self._file, self.total = file, len(file.names)
        content = identity(file, file.source, many=self.total > 1)
        self.digest = hashlib.sha256(ascii(content).encode()).hexdigest()

    def __iter__(self) -> Iterator[Gene]:
        seen = 0
        for names, counts in self._file:
            seen += 1
            if self.total == 1:
                names = (*names, *names_of(self._file))
            yield Gene(names, counts)
        if seen != self.total:
            raise InputError("the input changed while the batch ran")


@dataclass(frozen=True)
class RateFitsJob:
    """The job of fitting each gene. A setting that a stored batch may lack is None by default."""

    particle_size: int
    alpha: float | None
    translocation: float | None
    seed: int
    choice: TableChoice
    stated: NumberChoice
    density: float | None
    flanks: list[int] | None
    per_base: bool | None
    first_position: int | None
    layout: str | None
    sequences_digest: str | None
    limits: Limits

    def genes(self, files: Sequence[FileName]) -> GeneSet:
        (file,) = files
        assert isinstance(file, CountsFile)
        return _CountsGeneSet(file)

    def settings(self) -> dict[str, Any]:
        plain = {k: v for k, v in vars(self).items() if k not in ("choice", "stated", "limits")}
        return {"command": "infer-rates"} | plain | self.choice.settings() | self.stated.settings()

    def row_format(self, name: str) -> RowFormat:
        keys = [*_FIRST, *_BY_SITE, *_LAST, "reason", "message"]
        return RowFormat(
            name, keys, [*_FIRST, "site", *_BY_SITE.values(), *_LAST, "message"], _sites
        )

    def results(self, gene: Gene, number: float | None, total: int) -> Row:
        counts = gene.data
        assert isinstance(counts, GeneCounts)
        counts.announce()
        fit = fitted_rates(
            counts.values,
            counts.doubt,
            particle_size=self.particle_size,
            density=self.density if number is None else number,
            reads=None,
            alpha=self.alpha,
            translocation=self.translocation,
            seed=self.seed,
            limits=self.limits,
        )
        return {"sites": len(counts.values), "codons": counts.codons, **fit._report().json()}


def _sites(row: Row) -> Iterator[Row]:
    """A line for each site, with the message on the first. An error has one line."""
    if row["sites"] is None:
        yield row | {"reliable": False}
    for i in range(row["sites"] or 0):
        cells = {column: row[key][i] for key, column in _BY_SITE.items() if row[key]}
        yield row | cells | {"site": i + 1, "message": "" if i else row["message"]}
