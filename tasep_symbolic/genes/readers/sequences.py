"""Coding sequences, and their rates."""

import re
from bisect import bisect_right
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from ...model.rates import to_rate
from ...support.errors import InputError, quoted, warn
from ...support.pickles import stable_name
from .cells import as_dna, is_codon
from .codons import STOP_CODONS, codon_rates
from .genes import pick
from .layout import Column
from .records import Record, records
from .source import FileName, Source

_START_CODONS = ("ATG", "GTG", "TTG", "CTG")
_OPEN_FRAME = re.compile("(?=(ATG(?:(?!TAA|TAG|TGA)...)*+(?:TAA|TAG|TGA)))")
_LEADER = re.compile("(?:[AG]CC|(?:AGGA|GGAG).{4,10})$")
"""Kozak's or Shine and Dalgarno's sequence, as it stands before a start codon."""
_LONGEST_LEADER = 90
"""In bases. A longer 5′ UTR seldom lacks a stop codon, and a longer piece of a gene has an ATG."""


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
    inner = _inner_gene(sequence, codons)
    if flaw := _not_coding(sequence, codons, stops, inner):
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
    if inner is not None:
        notes.append(f"a gene may start at base {inner + 1}, but what precedes it is read as sites")
    if beta is not None and codons[-1] not in STOP_CODONS:
        notes.append(f"it ends without a stop codon, so beta replaces the rate of {codons[-1]}")
    for note in filter(None, [record.note, *notes]):
        warn(f"{name}: {note}")
    return rates


def _inner_gene(sequence: str, codons: list[str]) -> int | None:
    """The start of a gene that fills over half of a sequence which is not plainly one itself."""
    starts, ends = codons[0] in _START_CODONS, codons[-1] in STOP_CODONS
    if codons[0] == "ATG" and ends:
        return None
    for frame in _OPEN_FRAME.finditer(sequence):
        at = frame.start()
        if at and 2 * len(frame[1]) > len(sequence):
            # Most genes that start with GTG or TTG have an ATG in their frame.
            return None if starts and ends and not at % 3 and not _is_led(sequence, at) else at
    return None


def _is_led(sequence: str, start: int) -> bool:
    return start <= _LONGEST_LEADER and bool(_LEADER.search(sequence[:start]))


def _not_coding(sequence: str, codons: list[str], stops: list[int], gene: int | None) -> str | None:
    """A whole gene may read through one stop codon, or through TGA for selenocysteine."""
    starts, ends = codons[0] in _START_CODONS, codons[-1] in STOP_CODONS
    faults = ["it has no start codon"] * (not starts) + ["it ends in no stop codon"] * (not ends)
    if stops:
        inner = [codons[site - 1] for site in stops]
        if faults or (len(inner) > 1 and set(inner) != {"TGA"}):
            more = f", as do {len(stops) - 1} more" * (len(stops) > 1)
            inside = f"the stop codon {inner[0]} stands inside it, as codon {stops[0]}{more}"
            return ", and ".join([*faults, inside])
    elif gene is not None and faults and codons[0] != "ATG":
        # In frame and with its stop, this could be a gene that only lacks its first codons.
        certain = not ends or gene % 3 or _is_led(sequence, gene)
        return ", and ".join([*faults, f"a gene starts at base {gene + 1}"]) if certain else None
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


@stable_name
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
