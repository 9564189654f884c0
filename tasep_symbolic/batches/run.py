"""One batch from its files to its rows."""

import hashlib
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from ..core.limits import DEFAULT_LIMITS, Limits
from ..core.progress import progress
from ..core.rates import evaluation_point, positive_number, whole_number
from ..core.threads import thread_count
from ..errors import InputError, quoted
from ..files import check_distinct
from ..readers import codons
from ..readers.source import FileName, Source
from ..readers.table import Column
from .executors import as_finished, local_executor
from .genes import Gene, Row, Settings, gene_row, genes
from .journal import Journal, RowFormat

_FEW_GENES = 50
"""More genes than this are worth the compiler."""


@dataclass(frozen=True)
class BatchResult:
    """The number of `genes`, how many `failed`, and the `rows` unless they were written out."""

    genes: int
    failed: int
    rows: list[Row]


def batch(
    files: FileName | Iterable[FileName],
    order: int = 3,
    *,
    particle_size: int = 1,
    at: float | None = None,
    beta: float | None = None,
    codon_rates: FileName | None = None,
    column: Column = None,
    dwell_times: bool = False,
    output: FileName | TextIO | None = None,
    format: str | None = None,
    resume: bool = False,
    executor: Executor | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> BatchResult:
    """The float series of J in α for many genes, one row each. A bad gene gives an error row.

    Parameters
    ----------
    files
        Rate files; or, with `codon_rates`, FASTA files of any number of sequences.
    at
        An α at which each series is also estimated.
    output
        A file or a stream that gets each row as it finishes. Without it, the rows are
        returned in the order of the genes.
    format
        ``"csv"`` or ``"jsonl"``. By default it is CSV, unless `output` ends in .jsonl or .json.
    resume
        Keep the rows of an interrupted run to the same `output`, and add the rest.
    executor
        Any executor. By default there is one process for each core.

    The other options are those of `Tasep`, `read_rates` and `read_sequence_rates`.

    Examples
    --------
    >>> result = batch(["examples/rates.dat"], order=2)
    >>> result.rows[0]["gene"], result.rows[0]["status"], result.failed
    ('rates', 'ok', 0)
    """
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    path = Path(output) if isinstance(output, str | os.PathLike) else None
    _check_files([*paths, *([codon_rates] if codon_rates else [])], path, resume)
    format = format or ("jsonl" if path and path.suffix.lower() in (".jsonl", ".json") else "csv")
    if format not in ("csv", "jsonl"):
        raise InputError(f"a batch writes csv or jsonl, not {quoted(format)}")
    settings = Settings(
        order=whole_number(order, "the order", 0),
        particle_size=whole_number(particle_size, "the particle size", 1),
        at=None if at is None else evaluation_point(at, "the value of alpha"),
        beta=None if beta is None else positive_number(beta, "beta"),
        column=column,
        dwell_times=dwell_times,
        codon_rates=None
        if codon_rates is None
        else codons.codon_rates(codon_rates, column, dwell_times, False),
    )
    limits._require_order(order)
    listing = _listing(paths, codon_rates is not None)
    total, digest = _survey(listing())
    layout = RowFormat(format, settings)
    kept: list[Row] = []
    done, failed = bytearray(total + 1), 0
    write: Callable[[Row], Any] = kept.append
    with ExitStack() as stack:
        if path:
            table = hashlib.sha256(repr(settings.codon_rates).encode()).hexdigest()
            description = vars(settings) | {
                "format": format,
                "genes": total,
                "input_digest": digest,
                "table_digest": table,
            }
            del description["codon_rates"]
            journal = Journal(path, layout, description, resume)
            stack.callback(journal.file.close)
            done, failed, write = journal.done, journal.failed, journal.add
        elif output is not None:
            write = _streaming(output, layout)
        left = total - sum(done)
        executor = executor or stack.enter_context(
            local_executor(max(min(thread_count(), left), 1))
        )
        tasks = (
            (index, gene, settings, total > _FEW_GENES, limits)
            for index, gene in enumerate(listing(), 1)
            if not done[index]
        )
        advance = stack.enter_context(progress(left, "batch", "genes"))
        for row in stack.enter_context(closing(as_finished(executor, gene_row, tasks))):
            write(row)
            failed += row["status"] != "ok"
            advance(1)
        if path:
            journal.finish()
    return BatchResult(total, failed, sorted(kept, key=lambda row: row["index"]))


def _check_files(inputs: Sequence[FileName], output: Path | None, resume: bool) -> None:
    if not inputs:
        raise InputError("a batch needs at least one file")
    if resume and output is None:
        raise InputError("resuming needs the output file of the interrupted run")
    if output is not None:
        check_distinct(output, inputs)


def _listing(paths: Sequence[FileName], sequences: bool) -> Callable[[], Iterable[Gene]]:
    """The genes are gone through twice. Only those from a pipe have to be held for that."""
    if any(path == "-" or Path(path).is_fifo() for path in paths):
        held = list(genes(paths, sequences))
        return lambda: held
    return lambda: genes(paths, sequences)


def _survey(listing: Iterable[Gene]) -> tuple[int, str]:
    """The number of genes, and a digest of their names and data, wherever the files lie."""
    digest, total = hashlib.sha256(), 0
    for name, data in listing:
        content = (
            b""
            if isinstance(data, str)
            else data.content
            if isinstance(data, Source)
            else [text for _, text in data.lines]
        )
        digest.update(ascii((name, content)).encode())
        total += 1
    return total, digest.hexdigest()


def _streaming(stream: Any, layout: RowFormat) -> Callable[[Row], None]:
    print(layout.header, end="", file=stream, flush=True)
    return lambda row: print(layout.line(row), end="", file=stream, flush=True)
