"""Coding sequences, and their rates."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..core.rates import to_rate
from ..errors import InputError, quoted, warn
from .codons import STOP_CODONS, as_dna, codon_rates
from .source import FileName, Source, detect_encoding, plain_typography, unreadable
from .table import CODON, Column


class Record(NamedTuple):
    """One sequence of a file, as its numbered lines."""

    name: str
    file: str
    line: int
    lines: list[tuple[int, str]]

    def error(self, line: int, cause: str) -> InputError:
        return Source(self.file, b"").error(line, cause)


def records(path: FileName) -> Iterator[Record]:
    """The records of a FASTA file, one at a time. A plain sequence is named after its file."""
    if path == "-":
        source = Source.read(path)
        yield from _records(source.name, source.lines())
        return
    try:
        with Path(path).open("rb") as file:
            encoding = detect_encoding(file.peek(200))
            lines = io.TextIOWrapper(
                file, encoding, errors="surrogateescape" if encoding == "utf-8" else "replace"
            )
            yield from _records(str(path), map(_legacy, lines))
    except OSError as error:
        raise unreadable(path, error) from None


def _legacy(line: str) -> str:
    """A line that was not UTF-8 is read as Windows-1252."""
    if line.isascii() or not re.search("[\udc80-\udcff]", line):
        return line
    return line.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _records(file: str, lines: Iterable[str]) -> Iterator[Record]:
    record = None
    for n, line in enumerate(lines, 1):
        text = plain_typography(line).strip()
        if text.startswith(">"):
            if record:
                yield record
            record = Record((text[1:].split() or [f"line {n}"])[0], file, n, [])
        elif text and text[0] not in ";#":
            record = record or Record(Path(file).stem, file, n, [])
            record.lines.append((n, text))
    if record is None:
        raise InputError(f"{file}: it holds no sequence")
    yield record


def sequence_rates(record: Record, table: Mapping[str, Any], beta: Any = None) -> list[Any]:
    """One site for each codon; `beta` takes the place of the last one's rate."""
    parts, line_of = [], []
    for line, text in record.lines:
        # GenBank numbers its lines, and people put spaces between codons.
        bases = as_dna(re.sub(r"^[0-9]+\s|\s", "", text))
        parts.append(bases)
        line_of += [line] * len(bases)
    sequence = "".join(parts)
    if not sequence:
        raise record.error(record.line, f"the sequence {quoted(record.name)} is empty")
    if stray := re.search("[^A-Z]", sequence):
        raise record.error(line_of[stray.start()], f"{quoted(stray[0])} is not a base")
    if len(sequence) % 3:
        cause = f"the sequence has {len(sequence)} bases, which is not a multiple of three"
        raise record.error(line_of[-1], cause)
    rates: list[Any] = []
    for start in range(0, len(sequence) - 3 * (beta is not None), 3):
        codon = sequence[start : start + 3]
        rate, inside = table.get(codon), start + 3 < len(sequence)
        if rate is None or isinstance(rate, str):
            raise record.error(
                line_of[start], f"codon {len(rates) + 1}: {_fault(codon, rate, inside)}"
            )
        if inside and codon in STOP_CODONS:
            warn(f"{record.name}: the stop codon at site {len(rates) + 1} is read through")
        rates.append(rate)
    if beta is None:
        return rates
    if not CODON.fullmatch(sequence[-3:]):
        raise record.error(
            line_of[-1], f"codon {len(rates) + 1}: {_fault(sequence[-3:], None, False)}"
        )
    return [*rates, beta]


def _fault(codon: str, table_error: str | None, inside: bool) -> str:
    if table_error:
        return f"{codon} has no usable rate ({table_error})"
    if not CODON.fullmatch(codon):
        return f"{codon} is an unknown codon"
    if codon not in STOP_CODONS:
        return f"{codon} is unknown to the codon table"
    if inside:
        return f"the stop codon {codon} stands inside the sequence"
    return f"the table has no rate for the stop codon {codon}; give the exit rate with --beta"


def read_sequence_rates(
    sequence: FileName,
    codon_table: FileName,
    *,
    beta: Any = None,
    column: Column = None,
    dwell_times: bool = False,
    exact: bool = False,
) -> list[Any]:
    """The rates of a coding sequence, in FASTA or plain, from a table of rates per codon.

    Every codon is a site. The start codon is site 1, with the table's rate. The last codon,
    usually the stop, is site L, and its rate is the exit rate: `beta` if given, else the
    table's. The other options are those of `read_rates`, and apply to the table.

    Examples
    --------
    >>> rates = read_sequence_rates("examples/gene.fasta", "examples/codon_rates.csv", beta=5.0)
    >>> len(rates), rates[-1]
    (120, 5.0)
    """
    table = codon_rates(codon_table, column, dwell_times, exact)
    found = records(sequence)
    record, second = next(found), next(found, None)
    if second:
        raise second.error(second.line, "a second sequence starts here; use batch for many genes")
    return sequence_rates(record, table, None if beta is None else to_rate(beta, "beta", exact))
