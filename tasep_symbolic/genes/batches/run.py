"""One batch from its files to its rows, whatever is worked out for each gene."""

import hashlib
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TextIO

from ...printing.series_data import without_infinities
from ...support.errors import InputError, collected_warnings, in_command, quoted, warn, worded_for
from ...support.files import check_distinct, opened_stream
from ...support.pickles import stable_name
from ...support.progress import progress
from ...support.threads import one_thread, thread_count
from ..readers.formats.files import FileName
from ..readers.per_gene import GeneTable, look_up
from .cluster import PATIENCE, Client, watched
from .executors import as_finished, local_executor
from .gene_set import Gene, GeneSet
from .output import Journal, Row, RowFormat, locked


@stable_name
@dataclass(frozen=True)
class BatchResult:
    """The outcome of `batch`.

    Attributes
    ----------
    genes : int
        The number of genes.
    failed : int
        The number of those that have an error row.
    rows : list of dict
        A row for each gene, in the order of the input. It is empty if the rows were written out.

    Examples
    --------
    >>> result = ts.batch(["examples/rates.dat"], order=2)
    >>> result.genes, result.failed, result.rows[0]["gene"]
    (1, 0, 'rates')
    """

    genes: int
    failed: int
    rows: list[Row]


class GeneJob(Protocol):
    """What is worked out for each gene. It is sent to the workers."""

    def genes(self, files: Sequence[FileName]) -> GeneSet: ...

    def row_format(self, name: str) -> RowFormat: ...

    def settings(self) -> dict[str, Any]:
        """Everything besides the genes that decides the rows, as JSON can hold it."""

    def results(self, gene: Gene, number: float | None, total: int) -> Row:
        """One gene's fields, given its own `number` if any. A "reason" goes into the message."""


class OwnNumber(NamedTuple):
    """One gene's own number, why it is not reliable if it is not, and the notes on its inputs."""

    value: float | None = None
    doubt: str = ""
    notes: Sequence[str] = ()


def run_batch(
    job: GeneJob,
    paths: Sequence[FileName],
    tables: Iterable[object],
    numbers: GeneTable | None,
    *,
    output: FileName | TextIO | None,
    format: str | None,
    resume: bool,
    executor: Executor | Client | None,
    wait: float = PATIENCE,
    notes: Sequence[str] = (),
) -> BatchResult:
    """Do a job for each gene of the files. The output must not replace those, nor `tables`.

    All genes rest on those tables, so the `notes` on them are given once, and then in each row.
    """
    for note in notes:
        warn(note)
    path = Path(output) if isinstance(output, str | os.PathLike) else None
    format = format or ("jsonl" if path and path.suffix.lower() in (".jsonl", ".json") else "csv")
    if format not in ("csv", "jsonl"):
        raise InputError(f"a batch writes csv or jsonl, not {quoted(format)}")
    if not (isinstance(wait, int | float) and wait >= 0):
        raise InputError(f"the wait must be a number of seconds, but is {quoted(wait)}")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"expected an executor or a Dask client, not {type(executor).__name__}")
    if not paths:
        raise InputError("a batch needs at least one file")
    rows, kept = job.row_format(format), list[Row]()
    write: Callable[[Row], object] = kept.append
    with ExitStack() as stack:
        if path:
            check_distinct(path, [x for x in (*paths, *tables) if isinstance(x, str | os.PathLike)])
            if stream := opened_stream(path):
                path, output = None, stack.enter_context(stream)
        if resume and not path:
            raise InputError("resuming needs the output file of the interrupted run")
        path = path and stack.enter_context(locked(path))
        genes = job.genes(paths)
        done, failed = bytearray(genes.total + 1), 0
        if path:
            description = job.settings() | {"format": format, "genes": genes.total}
            description["input_digest"] = genes.digest
            description["per_gene_digest"] = None if numbers is None else _digest_of(numbers)
            journal = Journal(path, rows, description, resume)
            stack.callback(journal.file.close)
            done, failed, write = journal.done, journal.failed, journal.add
        elif output is not None:
            write = _streaming(output, rows)
        left = genes.total - sum(done)
        executor = executor or stack.enter_context(
            local_executor(max(min(thread_count(), left), 1))
        )
        tasks = (
            (job, rows.keys, index, gene, _number(gene, numbers, notes), genes.total, in_command())
            for index, gene in enumerate(genes, 1)
            if not done[index]
        )
        advance = stack.enter_context(progress(left, "batch", "genes"))
        with (
            watched(executor, wait) as (pool, check),
            closing(as_finished(pool, _row, tasks, check)) as finished,
        ):
            for row in finished:
                write(row)
                failed += row["status"] != "ok"
                advance(1)
        if path:
            journal.finish()
    return BatchResult(genes.total, failed, sorted(kept, key=lambda row: row["index"]))


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def _digest_of(numbers: GeneTable) -> str:
    """The numbers' digest, without the faults, whose words name the table's folder."""
    values = sorted(x for x in numbers.items() if not isinstance(x[1], str))
    return digest((numbers.quantity, values))


def _number(gene: Gene, numbers: GeneTable | None, shared: Sequence[str]) -> OwnNumber | InputError:
    if numbers is None:
        return OwnNumber(notes=shared)
    try:
        with collected_warnings() as notes:
            value, doubt = look_up(gene.names, numbers)
        return OwnNumber(value, doubt, [*shared, *notes])
    except InputError as error:
        return error


def _row(
    job: GeneJob,
    keys: Sequence[str],
    index: int,
    gene: Gene,
    number: OwnNumber | InputError,
    total: int,
    for_command: bool,
) -> Row:
    """The row of one gene. Whatever is wrong with the gene goes into it, and is not raised.

    A worker does not know its caller, and is told whether to word messages `for_command`.
    """
    row: Row = dict.fromkeys(keys) | {"index": index, "gene": gene.names[0], "status": "ok"}
    try:
        if isinstance(gene.data, InputError):
            raise gene.data
        if isinstance(number, InputError):
            raise number
        with worded_for(for_command), one_thread(), collected_warnings() as notes:
            results = without_infinities(job.results(gene, number.value, total))
    except Exception as error:
        cause = str(error) if isinstance(error, InputError | ImportError) else repr(error)
        doubt = number.doubt if isinstance(number, OwnNumber) else ""
        return row | {"status": "error", "message": "; ".join(filter(None, [cause, doubt]))}
    if number.doubt:
        results["reliable"] = False
        results["reason"] = "; ".join(filter(None, [number.doubt, results.get("reason")]))
    message = "; ".join(filter(None, dict.fromkeys([*number.notes, *notes, results.get("reason")])))
    return row | {key: results[key] for key in keys if key in results} | {"message": message}


def _streaming(stream: Any, rows: RowFormat) -> Callable[[Row], None]:
    print(rows.header, end="", file=stream, flush=True)
    return lambda row: print(rows.text(row), end="", file=stream, flush=True)
