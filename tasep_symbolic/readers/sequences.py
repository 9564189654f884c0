"""Coding sequences, and their rates."""

import re
from bisect import bisect_right
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from ..core.rates import to_rate
from ..errors import InputError, quoted, warn
from .cells import as_dna, is_codon
from .codons import STOP_CODONS, codon_rates
from .genes import pick
from .layout import Column
from .records import Record, records
from .source import FileName, Source

_START_CODONS = ("ATG", "GTG", "TTG", "CTG")
_OPEN_FRAME = re.compile("(?=(ATG(?:(?!TAA|TAG|TGA)...)*+(?:TAA|TAG|TGA)))")


def sequence_rates(record: Record, table: Mapping[str, Any], beta: Any = None) -> list[Any]:
    """One site for each codon; `beta` takes the place of the last one's rate."""
    # GenBank numbers its lines, and people put spaces between codons.
    parts = [as_dna(re.sub(r"^[0-9]+\s|\s", "", text)) for _, text in record.lines]
    sequence, name = "".join(parts), record.names[0]

    def error(base: int, cause: str) -> InputError:
        row = bisect_right(list(accumulate(map(len, parts))), base)
        return record.error(record.lines[row][0], cause)

    if record.flaw or not sequence:
        raise record.error(record.line, record.flaw or f"the sequence {quoted(name)} is empty")
    if stray := re.search("[^A-Z]", sequence):
        raise error(stray.start(), f"{quoted(stray[0])} is not a base")
    if len(sequence) % 3:
        cause = f"the sequence has {len(sequence)} bases, which is not a multiple of three"
        raise error(len(sequence) - 1, cause)
    codons = [sequence[start : start + 3] for start in range(0, len(sequence), 3)]
    stops = [site for site, codon in enumerate(codons[:-1], 1) if codon in STOP_CODONS]
    if flaw := _not_coding(sequence, codons, stops):
        remedy = "give the coding sequence alone, without UTRs or introns"
        raise error(3 * stops[0] - 3 if stops else 0, f"it cannot be coding: {flaw}; {remedy}")
    rates = [table.get(codon) for codon in codons]
    if beta is not None and is_codon(codons[-1]):
        rates[-1] = beta
    for i, rate in enumerate(rates):
        if rate is None or isinstance(rate, str):
            raise error(3 * i, f"codon {i + 1}: {_fault(codons[i], rate, i + 1 < len(codons))}")
    notes = [f"the stop codon at site {site} is read through" for site in stops]
    if codons[0] not in _START_CODONS:
        notes.append(f"it begins with {codons[0]} and no start codon, but that is read as site 1")
    if beta is not None and codons[-1] not in STOP_CODONS:
        notes.append(f"it ends without a stop codon, so beta replaces the rate of {codons[-1]}")
    for note in filter(None, [record.note, *notes]):
        warn(f"{name}: {note}")
    return rates


def _not_coding(sequence: str, codons: list[str], stops: list[int]) -> str | None:
    """A whole gene may read through one stop codon, or through TGA for selenocysteine."""
    starts, ends = codons[0] in _START_CODONS, codons[-1] in STOP_CODONS
    faults = ["it has no start codon"] * (not starts) + ["it ends in no stop codon"] * (not ends)
    if stops:
        inner = [codons[site - 1] for site in stops]
        if faults or (len(inner) > 1 and set(inner) != {"TGA"}):
            more = f", as do {len(stops) - 1} more" * (len(stops) > 1)
            inside = f"the stop codon {inner[0]} stands inside it, as codon {stops[0]}{more}"
            return ", and ".join([*faults, inside])
    elif not starts and not ends:
        for frame in _OPEN_FRAME.finditer(sequence):
            if 2 * len(frame[1]) > len(sequence):
                return ", and ".join([*faults, f"a gene starts at base {frame.start() + 1}"])
    return None


def _fault(codon: str, table_error: str | None, inside: bool) -> str:
    if table_error:
        return f"{codon} has no usable rate ({table_error})"
    if not is_codon(codon):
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
    gene: str | None = None,
    dwell_times: bool = False,
    exact: bool = False,
) -> list[Any]:
    """The rates of a coding sequence, from a table of rates per codon.

    Every codon is a site. The start codon is site 1, with the table's rate. The last codon,
    usually the stop, is site L, and its rate is the exit rate.

    Parameters
    ----------
    sequence
        A FASTA, plain, GenBank or EMBL file, which may be compressed.
    codon_table
        A file with a codon and its rate in each row.
    beta
        The exit rate, in place of the table's rate for the last codon.
    column
        The name of the table's column of rates, or its number from 1.
    gene
        The name of one sequence in a file of several.
    dwell_times
        The table holds 1/ω.
    exact
        Return fractions instead of floats.

    Examples
    --------
    >>> rates = read_sequence_rates("examples/gene.fasta", "examples/codon_rates.csv", beta=5.0)
    >>> len(rates), rates[-1]
    (120, 5.0)
    """
    table = codon_rates(codon_table, column, dwell_times, exact)
    source = Source.of(sequence)
    record = pick(source.name, records(source), lambda r: r.names, lambda r: r.line, gene)
    return sequence_rates(record, table, None if beta is None else to_rate(beta, "beta", exact))
