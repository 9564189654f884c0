"""The current of each of many genes."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TextIO

from ...model.rates import evaluation_point, positive_number, whole_number
from ...model.tasep import Tasep
from ...series.quantities import current
from ...support.errors import InputError
from ...support.limits import Limits, checked_limits
from ...support.pickles import stable_name
from ..readers.codons import CodonTable, read_codon_table
from ..readers.layout import Column
from ..readers.per_gene import per_gene
from ..readers.rates import rates_in
from ..readers.records import Record
from ..readers.sequences import sequence_rates
from ..readers.source import FileName
from ..readers.verdicts import doubt_of_rates
from .cluster import PATIENCE, Client
from .genes import Gene, GeneSet
from .rows import Row, RowFormat
from .run import BatchResult, Numbers, digest, run

_FEW_GENES = 50
"""More genes than this are worth the compiler."""
_ESTIMATE = ("value", "error", "reliable", "capacity", "simulated", "simulated_error")
_CHECKS = {"alpha": evaluation_point, "density": positive_number}


@stable_name
def batch(
    files: FileName | Iterable[FileName],
    order: int = 3,
    *,
    particle_size: int = 1,
    translocation: float | None = None,
    beta: float | None = None,
    at: float | Mapping[str, float] | None = None,
    at_file: FileName | None = None,
    density: float | Mapping[str, float] | None = None,
    density_file: FileName | None = None,
    codon_rates: FileName | None = None,
    column: Column = None,
    dwell_times: bool = False,
    output: FileName | TextIO | None = None,
    format: str | None = None,
    resume: bool = False,
    executor: Executor | Client | None = None,
    wait: float = PATIENCE,
    limits: Limits | None = None,
) -> BatchResult:
    """The float series of J in α for many genes, one row each. A bad gene gives an error row.

    Parameters
    ----------
    files
        Rate files, each of one gene or a long table of many. With `codon_rates` they are FASTA,
        GenBank or EMBL files of any number of sequences.
    order
        The highest power of α.
    particle_size
        The least distance ℓ between two particles.
    translocation
        γ, for two steps a site.
    beta
        The exit rate, in place of each gene's last rate.
    at
        An α at which each series is also estimated, or each gene's own by its name.
    at_file
        A table with each gene's name and α, in place of `at`.
    density
        A mean density, or each gene's own by its name. The estimate is made at the α that
        `infer_alpha` finds for it.
    density_file
        A table with each gene's name and mean density, in place of `density`.
    codon_rates
        A table of rates per codon.
    column
        The name or the number of the column of rates, in each rate file or in `codon_rates`.
    dwell_times
        That column holds 1/ω.
    output
        A file or a stream that gets each row as it finishes. Without it, the rows are
        returned in the order of the genes.
    format
        ``"csv"`` or ``"jsonl"``. By default it is CSV, unless `output` ends in .jsonl or .json.
    resume
        Keep the rows of an interrupted run to the same `output`, and add the rest.
    executor
        Any ``concurrent.futures.Executor``, or a Dask ``Client``. By default there is one process
        for each core.
    wait
        The seconds for which a Dask executor may be without a worker.
    limits
        The limits on the size of each gene's job.

    Returns
    -------
    BatchResult
        The numbers of genes and of failures, and the rows unless they went to `output`.

    Examples
    --------
    >>> result = ts.batch(["examples/rates.dat"], order=2)
    >>> result.rows[0]["gene"], result.rows[0]["status"], result.failed
    ('rates', 'ok', 0)
    """
    limits = checked_limits(limits)
    if sum(given is not None for given in (at, at_file, density, density_file)) > 1:
        raise InputError("give only one of at, at_file, density and density_file")
    quantity = "alpha" if density is None and density_file is None else "density"
    given, file = (at, at_file) if quantity == "alpha" else (density, density_file)
    numbers = _numbers(quantity, given, file)
    common = None if numbers or given is None else _CHECKS[quantity](given, f"the {quantity}")
    job = Currents(
        order=whole_number(order, "the order", 0),
        particle_size=whole_number(particle_size, "the particle size", 1),
        translocation=optional_rate(translocation, "the translocation rate"),
        beta=optional_rate(beta, "beta"),
        at=common if quantity == "alpha" else None,
        density=common if quantity == "density" else None,
        per_gene=numbers and quantity,
        column=column,
        dwell_times=dwell_times,
        codon_rates=None
        if codon_rates is None
        else read_codon_table(codon_rates, column, dwell_times, False),
        limits=limits,
    )
    limits._require_order(order)
    return run(
        job,
        files,
        [codon_rates, file],
        numbers,
        output=output,
        format=format,
        resume=resume,
        executor=executor,
        wait=wait,
    )


def optional_rate(value: Any, name: str) -> float | None:
    return None if value is None else positive_number(value, name)


def _numbers(quantity: str, given: Any, file: FileName | None) -> Numbers | None:
    """Each gene's own number, from a file, a mapping or a pandas series; else None.

    A bad number spoils only its own gene.
    """
    if file is not None:
        return Numbers(quantity, per_gene(file, quantity))
    if not hasattr(given, "items"):
        return None
    values: dict[str, float | str] = {}
    for name, value in given.items():
        try:
            number: float | str = _CHECKS[quantity](value, f"the {quantity} of {name}")
        except InputError as error:
            number = str(error)
        if values.setdefault(str(name), number) != number:
            values[str(name)] = f"the gene {name} has a second, different {quantity}"
    return Numbers(quantity, values)


@dataclass(frozen=True)
class Currents:
    """The job of `batch`. `per_gene` is "alpha" or "density", if each gene has its own."""

    order: int
    particle_size: int
    translocation: float | None
    beta: float | None
    at: float | None
    density: float | None
    per_gene: str | None
    column: Column
    dwell_times: bool
    codon_rates: CodonTable | None
    limits: Limits

    @property
    def infers(self) -> bool:
        return self.density is not None or self.per_gene == "density"

    def genes(self, files: Sequence[FileName]) -> GeneSet:
        return GeneSet(files, "rates" if self.codon_rates is None else None, self.column)

    def settings(self) -> dict[str, Any]:
        plain = {k: v for k, v in vars(self).items() if k not in ("codon_rates", "limits")}
        rates, doubts = self.codon_rates or (None, None)
        unreliable = digest(sorted(doubts)) if doubts else None
        return plain | {"table_digest": digest(rates), "unreliable_codons_digest": unreliable}

    def row_format(self, name: str) -> RowFormat:
        first = ["index", "gene", "status", "sites"]
        last = ["alpha", "alpha_error"] if self.infers else ["alpha"] if self.per_gene else []
        last += [*(_ESTIMATE if last or self.at is not None else ()), "message"]
        powers = [f"J_{n}" for n in range(self.order + 1)]

        def flatten(row: Row) -> list[Row]:
            return [row | dict(zip(powers, row["coefficients"] or (), strict=False))]

        return RowFormat(name, [*first, "coefficients", *last], first + powers + last, flatten)

    def results(self, gene: Gene, number: float | None, total: int) -> Row:
        from ...series.estimates import estimate

        rates, doubt = self._rates(gene)
        model = Tasep(
            rates,
            particle_size=self.particle_size,
            beta=self.beta,
            translocation=self.translocation,
        )
        compiled = total > _FEW_GENES
        method = "kernel" if compiled else "recurrence"
        series = current(model, self.order, method=method, limits=self.limits)
        row: Row = {"sites": model.sites, "coefficients": series.coefficients}
        row["alpha"] = self.at if number is None else number
        row["reliable"], reasons = not doubt, [doubt]
        if self.infers:
            from ..inference.alpha import infer_alpha

            density = self.density if number is None else number
            assert density is not None
            inferred = infer_alpha(model, density, limits=self.limits)
            row |= {"alpha": inferred.alpha, "alpha_error": inferred.error}
            row["reliable"] = row["reliable"] and inferred.reliable
            reasons.append(inferred.reason)
        if row["alpha"] is not None:
            result = estimate(
                series._expansion, row["alpha"], compiled, limits=self.limits, sites=False
            )
            reliable = row["reliable"] and result.reliable
            row |= {key: getattr(result, key) for key in _ESTIMATE} | {"reliable": reliable}
            reasons.append(result.reason)
        return row | {"reason": "; ".join(filter(None, dict.fromkeys(reasons)))}

    def _rates(self, gene: Gene) -> tuple[list[Any], str]:
        """The gene's rates, and why they are not reliable, if their file says so."""
        if isinstance(gene.data, Record):
            assert self.codon_rates is not None
            return sequence_rates(gene.data, self.codon_rates, self.beta)
        table = gene.table(self.column, "rates")
        return rates_in(table, self.column, self.dwell_times, exact=False), doubt_of_rates(table)
