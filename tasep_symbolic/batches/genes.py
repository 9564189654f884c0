"""The genes of a batch, and the row that each one becomes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..core.limits import Limits
from ..core.model import Tasep
from ..errors import InputError, collected_warnings
from ..numerics.estimates import estimate
from ..observables import current
from ..printing.series_data import without_infinities
from ..readers.rates import rates_in
from ..readers.sequences import Record, records, sequence_rates
from ..readers.source import FileName, Source
from ..readers.table import Column

Row = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    """Everything besides the genes that decides the rows."""

    order: int
    particle_size: int
    at: float | None
    beta: float | None
    column: Column
    dwell_times: bool
    codon_rates: Mapping[str, Any] | None


class Gene(NamedTuple):
    """It carries its data, as a worker may not see the files, or why they could not be read."""

    name: str
    data: Source | Record | str


def genes(files: Sequence[FileName], sequences: bool) -> Iterator[Gene]:
    """The genes in order, one at a time."""
    for path in files:
        try:
            if sequences:
                yield from (Gene(record.name, record) for record in records(path))
            else:
                yield Gene(Path(path).stem, Source.read(path))
        except InputError as error:
            yield Gene(Path(path).stem, str(error))


def gene_row(index: int, gene: Gene, settings: Settings, compiled: bool, limits: Limits) -> Row:
    """Never raises: whatever is wrong with a gene goes into its row."""
    row: Row = {
        "index": index,
        "gene": gene.name,
        "status": "ok",
        "sites": None,
        "coefficients": None,
    }
    if settings.at is not None:
        row |= dict.fromkeys(("value", "error", "reliable", "capacity"))
    try:
        with collected_warnings() as notes:
            model = Tasep(
                _rates(gene, settings), particle_size=settings.particle_size, beta=settings.beta
            )
            method = "kernel" if compiled else "recurrence"
            series = current(model, settings.order, method=method, limits=limits)
            results = {"sites": model.sites, "coefficients": series.coefficients}
            if settings.at is not None:
                found = estimate(series._expansion, settings.at, compiled)
                results |= {
                    key: getattr(found, key) for key in ("value", "error", "reliable", "capacity")
                }
                notes += [found.reason] * (not found.reliable)
    except Exception as error:
        cause = str(error) if isinstance(error, InputError | ImportError) else repr(error)
        return row | {"status": "error", "message": cause}
    return row | without_infinities(results) | {"message": "; ".join(notes)}


def _rates(gene: Gene, settings: Settings) -> list[Any]:
    if isinstance(gene.data, Source):
        if gene.data.content.lstrip().startswith(b">"):
            raise gene.data.error(1, "this is a FASTA file, which needs --codon-rates")
        return rates_in(gene.data, settings.column, settings.dwell_times, exact=False)
    if isinstance(gene.data, Record):
        return sequence_rates(gene.data, settings.codon_rates or {}, settings.beta)
    raise InputError(gene.data)
