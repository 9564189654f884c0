"""The rates of each of many genes, from a file of their read counts."""

import hashlib
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

from ...model.rates import whole_number
from ...support.errors import InputError, collected_warnings
from ...support.limits import Limits
from ..inference.rates import fitted_rates, particle_size_of
from ..readers.counts import CountsFile, GeneCounts
from ..readers.formats.files import FileName, names_of
from ..readers.per_gene import per_gene
from ..readers.tables.choice import ColumnKey, TableChoice, stored_column
from .currents import optional_rate
from .gene_set import Gene, GeneSet
from .output import Row, RowFormat
from .run import BatchResult, GeneNumbers, run_batch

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
    particle_size: int | None,
    alpha: float | None,
    translocation: float | None,
    seed: int,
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
    file.check_readable()
    densities = None
    with collected_warnings() as notes:
        size = particle_size_of(particle_size, particle_size is None and _has_codons(file))
        if density_file is not None:
            densities = GeneNumbers("density", per_gene(density_file, "density", density_column))
    job = RateFitsJob(
        particle_size=whole_number(size, "the particle size", 1),
        alpha=optional_rate(alpha, "alpha"),
        translocation=optional_rate(translocation, "the translocation rate"),
        seed=whole_number(seed, "the seed", 0),
        choice=file.request.choice,
        density_column=stored_column(density_column),
        density=optional_rate(density, "the density"),
        per_base=file.request.per_base or None,
        first_position=file.request.first_position,
        layout=file.genes.layout,
        sequences_digest=file.sequences.digest if file.sequences else None,
        limits=limits,
    )
    tables = [density_file, file.sequences.origin if file.sequences else None]
    way: dict[str, Any] = {"resume": resume, "executor": executor, "wait": wait, "notes": notes}
    return run_batch(job, [file], tables, densities, output=output, format=format, **way)


def _has_codons(file: CountsFile) -> bool:
    first = (counts for _, counts in islice(file, _SAMPLE) if isinstance(counts, GeneCounts))
    return file.sequences is not None or any(counts.codons for counts in first)


class _CountsGeneSet(GeneSet):
    """The genes of a file of counts. Each carries its `GeneCounts`, or its error."""

    def __init__(self, file: CountsFile) -> None:
        self._file, self.total = file, len(file.names)
        # This is the digest of a table of rates too. Stored batches need it to stay as it is.
        if self.total > 1:
            with file.source.stored() as data:
                content = "", hashlib.file_digest(data, "sha256").digest()
        else:
            content = Path(file.source.name).stem, file.source.held().content or b""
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
    density_column: str | None
    density: float | None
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
        plain = {k: v for k, v in vars(self).items() if k not in ("choice", "limits")}
        return {"command": "infer-rates"} | plain | self.choice.settings()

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
