"""`batch`: the current of each of many genes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TextIO

from ...model.moves import OPTIONAL
from ...model.options import is_by_site, parsed_rules
from ...model.rates import positive_number, whole_number
from ...model.scope import ANY_MOVES
from ...model.tasep import Tasep, lattice_of
from ...quantities.of_lattices import current
from ...support.errors import InputError, collected_warnings
from ...support.limits import Limits, checked_limits
from ...support.pickles import stable_name
from ..readers.codon_rates import CodonTable, read_codon_table
from ..readers.formats.dataframes import DataFrame, TableLike, is_frame
from ..readers.formats.fasta import SequenceRecord
from ..readers.formats.files import FileName
from ..readers.per_gene import NumberChoice, check_no_columns, given_numbers
from ..readers.rates import rates_in
from ..readers.sequence_rates import sequence_rates
from ..readers.tables.choice import (
    CODON_RATES,
    RATES,
    ColumnKey,
    NamedColumns,
    TableChoice,
    Where,
    choice_of,
)
from ..readers.tables.rows import source_of
from .cluster import PATIENCE, Client
from .gene_set import Gene, GeneSet
from .output import Row, RowFormat
from .run import BatchResult, digest, run_batch

_FEW_GENES = 50
"""More genes than this are worth the compiler."""
_ESTIMATE = ("value", "error", "reliable", "capacity", "simulated", "simulated_error")


@stable_name
def batch(
    files: TableLike | Iterable[TableLike],
    order: int = 3,
    *,
    particle_size: int = 1,
    translocation: float | None = None,
    drop_off: float | None = None,
    decay: float | None = None,
    reinitiation: float | None = None,
    rules: Mapping[str, float] | None = None,
    beta: float | None = None,
    at: float | Mapping[str, float] | DataFrame | None = None,
    at_file: TableLike | None = None,
    at_column: ColumnKey = None,
    density: float | Mapping[str, float] | DataFrame | None = None,
    density_file: TableLike | None = None,
    density_column: ColumnKey = None,
    density_unit: str | None = None,
    gene_column: ColumnKey = None,
    codon_rates: TableLike | None = None,
    column: ColumnKey = None,
    columns: NamedColumns = None,
    where: Where = None,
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
        GenBank or EMBL files of any number of sequences. Here and below, a table may be a pandas
        DataFrame, or a sheet such as ``book.xlsx#rates``.
    order
        The highest power of α.
    particle_size
        The least distance ℓ between two particles.
    translocation
        γ, for two steps a site.
    drop_off, decay, reinitiation, rules
        These moves, as for `Tasep`. Each rate is one number for all genes and sites.
        J then counts completed proteins.
    beta
        The exit rate, in place of each gene's last rate.
    at
        An α at which each series is also estimated, or each gene's own by its name.
    at_file
        A table with each gene's name and α, in place of `at`.
    at_column
        The name of that table's column of α, or its number from 1.
    density
        A mean density, or each gene's own by its name. The estimate is made at the α that
        `infer_alpha` finds for it.
    density_file
        A table with each gene's name and mean density, in place of `density`.
    density_column
        The name of that table's column of densities, or its number from 1.
    density_unit
        The unit of the densities, as a header would state it: ``"per 100 nt"``. By default it is
        the header's, or else per codon, and no row is reliable if many of them cannot be so.
    gene_column
        The column of the genes' names in the table of α or of densities.
    codon_rates
        A table of rates per codon.
    column
        The name or the number of the column of rates, in each rate file or in `codon_rates`.
    columns
        The column for each role in those tables, as for `read_rates`.
    where
        The value that some of their columns must have for a row to be read.
    dwell_times
        The column of rates holds 1/ω.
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
    chosen = {"alpha": at_column, "density": density_column}
    stated = NumberChoice(quantity, chosen.pop(quantity), gene_column, density_unit)
    check_no_columns(NumberChoice(*chosen.popitem()))
    moves = {"drop_off": drop_off, "decay": decay, "reinitiation": reinitiation}
    particle_size = whole_number(particle_size, "the particle size", 1)
    translocation = optional_rate(translocation, "the translocation rate")
    added = _added_moves(moves, rules, particle_size, translocation, infers=quantity == "density")
    choice = choice_of(RATES if codon_rates is None else CODON_RATES, column, columns, where)
    with collected_warnings() as notes:
        common, numbers = given_numbers(given, file, stated, particle_size)
        table = None
        if codon_rates is not None:
            table = read_codon_table(codon_rates, choice, dwell_times, False)
    job = CurrentsJob(
        order=whole_number(order, "the order", 0),
        particle_size=particle_size,
        translocation=translocation,
        moves=added,
        beta=optional_rate(beta, "beta"),
        at=common if quantity == "alpha" else None,
        density=common if quantity == "density" else None,
        per_gene=None if numbers is None else quantity,
        stated=stated,
        choice=choice,
        dwell_times=dwell_times,
        codon_rates=table,
        limits=limits,
    )
    limits._require_order(order)
    inputs: Any = [files] if is_frame(files) or isinstance(files, str | os.PathLike) else files
    return run_batch(
        job,
        [source_of(x, choice) if is_frame(x) and table is None else x for x in inputs],
        [codon_rates, file],
        numbers,
        output=output,
        format=format,
        resume=resume,
        executor=executor,
        wait=wait,
        notes=notes,
    )


def optional_rate(value: object, name: str) -> float | None:
    return None if value is None else positive_number(value, name)


def _added_moves(
    moves: Mapping[str, Any], rules: object, size: int, translocation: float | None, infers: bool
) -> dict[str, Any]:
    """The added moves as options of `Tasep`, but for those that never happen."""
    parsed = {} if rules is None else parsed_rules(rules, size)
    named = {rule.name: rate for rule, rate in parsed.items()}
    for name, rate in {**moves, **{rule.noun: rate for rule, rate in parsed.items()}}.items():
        if is_by_site(rate) or (isinstance(rate, str) and "," in rate):
            raise InputError(f"in a batch, {name} is one rate for all genes and sites, not a list")
    rates = [1] * max((len(rule.before) for rule in parsed), default=1)
    model = Tasep(rates, particle_size=size, translocation=translocation, rules=named, **moves)
    lattice, given = lattice_of(model), {**moves, **named}
    if infers:
        from ..inference.alpha import SCOPE

        SCOPE.require_lattice(lattice)
    added: dict[str, Any] = {}
    for name, kind in lattice.kinds.items():
        rate = positive_number(given[name], kind.noun)
        (added if name in OPTIONAL else added.setdefault("rules", {}))[name] = rate
    return added


@dataclass(frozen=True)
class CurrentsJob:
    """The job of `batch`. `per_gene` is "alpha" or "density", if each gene has its own."""

    order: int
    particle_size: int
    translocation: float | None
    moves: Mapping[str, Any]
    beta: float | None
    at: float | None
    density: float | None
    per_gene: str | None
    stated: NumberChoice
    choice: TableChoice
    dwell_times: bool
    codon_rates: CodonTable | None
    limits: Limits

    @property
    def infers(self) -> bool:
        return self.density is not None or self.per_gene == "density"

    def genes(self, files: Sequence[FileName]) -> GeneSet:
        return GeneSet(files, self.choice if self.codon_rates is None else None)

    def settings(self) -> dict[str, Any]:
        apart = "stated", "choice", "codon_rates", "limits", "moves"
        plain = {k: v for k, v in vars(self).items() if k not in apart} | self.choice.settings()
        plain |= self.stated.settings() | {name: self.moves.get(name) for name in ANY_MOVES}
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
        from ...estimates.estimating import estimate

        rates, doubt = self._rates(gene)
        model = Tasep(
            rates,
            particle_size=self.particle_size,
            beta=self.beta,
            translocation=self.translocation,
            **self.moves,
        )
        compiled = total > _FEW_GENES
        method = "kernel" if compiled and not self.moves else "recurrence"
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
        if isinstance(gene.data, SequenceRecord):
            assert self.codon_rates is not None
            return sequence_rates(gene.data, self.codon_rates, self.beta)
        return rates_in(gene.table(self.choice), self.dwell_times, exact=False)
