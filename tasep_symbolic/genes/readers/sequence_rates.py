"""`read_sequence_rates`: the rates of a coding sequence, from a table of rates per codon."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Any

from ...model.rates import to_rate
from ...model.tasep import MAX_SITES
from ...support.errors import InputError, option, quoted, warn
from ...support.pickles import stable_name
from ..genetic_code import GeneticCode
from .codon_rates import CodonTable, given_codon_table, read_codon_table
from .formats.cells import as_dna, is_codon
from .formats.fasta import EDITED, LONG_SEQUENCE, Annotation, SequenceRecord
from .formats.files import FileName, InputFile
from .sequences import records
from .tables.choice import CODON_RATES, ColumnKey, NamedColumns, TableChoice, Where, choice_of
from .tables.genes import pick_gene
from .tables.values import Number

_MOST_SHOWN = 20
_LEADER = re.compile("(?:[AG]CC|(?:AGGA|GGAG).{4,10})$")
"""Kozak's or Shine and Dalgarno's sequence, as it stands before a start codon."""
_LONGEST_LEADER = 90
"""In bases. A longer 5′ UTR seldom lacks a stop codon, and a longer piece of a gene has an ATG."""


def sequence_rates(
    record: SequenceRecord, table: CodonTable, beta: Number | None = None
) -> tuple[list[Any], str]:
    """The rate of each codon of a sequence, and why those are not reliable, if they are not.

    `beta` takes the place of the last codon's rate.
    """
    parts = list(map(as_dna, record.bases_by_line()))
    name, annotation, code = record.names[0], record.annotation, record.annotation.code
    sequence = annotation.whole_codons("".join(parts))
    ends = list(accumulate(map(len, parts)))

    def error(base: int, cause: str, advice: str = "") -> InputError:
        line, _ = record.lines[bisect_right(ends, base, hi=len(ends) - 1)]
        return record.error(line, cause, advice)

    if record.flaw or not sequence:
        raise record.error(record.line, record.flaw or f"the sequence {quoted(name)} is empty")
    if len(sequence) > 3 * MAX_SITES:
        raise record.error(record.line, LONG_SEQUENCE)
    if stray := re.search("[^A-Z]", sequence):
        raise error(stray.start(), f"{quoted(stray[0])} is not a base")
    if len(sequence) % 3:
        cause = f"the sequence has {len(sequence)} bases, which is not a multiple of three"
        raise error(len(sequence) - 1, cause)
    codons = re.findall("...", sequence)
    ending = code.ending
    stops = [site for site, codon in enumerate(codons[:-1], 1) if codon in ending]
    inner = _inner_gene(sequence, codons, annotation)
    if flaw := _not_coding(sequence, codons, stops, inner, annotation):
        remedy = "give the coding sequence alone, without UTRs or introns"
        raise error(3 * stops[0] - 3 if stops else 0, f"it cannot be coding: {flaw}", remedy)
    rates, used = [table.rates.get(codon) for codon in codons], codons
    if beta is not None and is_codon(codons[-1]):
        rates[-1], used = beta, codons[:-1]
    for i, rate in enumerate(rates):
        if rate is None or isinstance(rate, str):
            unusable = _no_rate(codons[i], rate, i + 1 < len(codons), code)
            raise error(3 * i, f"codon {i + 1}: {unusable.cause}", unusable.advice)
    notes = [*_oddities(codons, annotation, beta is not None)]
    if inner is not None:
        notes.append(f"a gene may start at base {inner + 1}, but what precedes it is read as sites")
    if line := _second_gene(record, sequence, ends):
        notes.append(f"line {line} may start another gene, but only a line with > parts genes")
    for note in notes:
        warn(f"{name}: {note}")
    return rates, _doubt(table, used)


def _oddities(codons: list[str], annotation: Annotation, has_beta: bool) -> Iterator[str]:
    """The notes on a gene that is read although it is unusual."""
    if annotation.lacks_start:
        yield f"the CDS is partial: its start is missing, and {codons[0]} is read as site 1"
    elif codons[0] not in annotation.code.starts:
        yield f"it begins with {codons[0]} and no start codon, but that is read as site 1"
    if annotation.lacks_end:
        yield f"the CDS is partial: its end is missing, and {codons[-1]} is read as the last site"
    if annotation.edited:
        yield EDITED
    passed = annotation.code.ending.union(annotation.recoded)
    stops = [site for site, codon in enumerate(codons[:-1], 1) if codon in passed]
    for site in stops[:_MOST_SHOWN]:
        yield f"the stop codon at site {site} is read through"
    if len(stops) > _MOST_SHOWN:
        yield f"{len(stops) - _MOST_SHOWN} more stop codons are read through"
    if has_beta and codons[-1] not in annotation.code.stops:
        yield f"it ends without a stop codon, so beta replaces the rate of {codons[-1]}"


def _doubt(table: CodonTable, codons: list[str]) -> str:
    """Why the rates of these codons are not reliable, or nothing."""
    doubtful = sorted(table.doubts.keys() & codons)
    if len(doubtful) < 2:
        return table.doubts[doubtful[0]] if doubtful else ""
    return f"{table.doubts[doubtful[0]]}, nor is that of {', '.join(doubtful[1:])}"


def _second_gene(record: SequenceRecord, sequence: str, ends: list[int]) -> int | None:
    """A line that begins with ATG in frame, after a blank line. `ends` counts each line's bases."""
    numbers = [line for line, _ in record.lines]
    steps = [below - above for above, below in pairwise(numbers)]
    if max(steps, default=1) == 1:
        return None
    begins = [not end % 3 and sequence.startswith("ATG", end) for end in ends[:-1]]
    # In a file with a blank line after every line, those part genes only if all lines begin so.
    usual = 1 if all(begins) else min(steps)
    starts = zip(numbers[1:], steps, begins, strict=True)
    return next((line for line, step, begin in starts if begin and step > usual), None)


def _inner_gene(sequence: str, codons: list[str], annotation: Annotation) -> int | None:
    """The start of a gene that fills over half of a sequence which is not plainly one itself."""
    code, partial = annotation.code, annotation.lacks_start or annotation.lacks_end
    starts, ends = codons[0] in code.starts, codons[-1] in code.stops
    if partial or (ends and (codons[0] == "ATG" or (starts and annotation.exists))):
        return None
    frames = (_long_frame(sequence, offset, code) for offset in (1, 2, 3))
    at = min(filter(None, frames), default=None)
    # Most genes that start with GTG or TTG have an ATG in their frame.
    if at and starts and ends and not at % 3 and not _is_led(sequence, at):
        return None
    return at


def _long_frame(sequence: str, offset: int, code: GeneticCode) -> int | None:
    """The first ATG in step with base `offset` whose stop lies over half the sequence away."""
    start = None
    for i, codon in enumerate(re.findall("...", sequence[offset:])):
        if codon in code.stops:
            if start is not None and 6 * (i + 1 - start) > len(sequence):
                return offset + 3 * start
            start = None
        elif start is None and codon == "ATG":
            start = i
    return None


def _is_led(sequence: str, start: int) -> bool:
    return start <= _LONGEST_LEADER and bool(_LEADER.search(sequence[:start]))


def _not_coding(
    sequence: str, codons: list[str], stops: list[int], gene: int | None, annotation: Annotation
) -> str | None:
    """Why a sequence cannot be coding, if it cannot. `gene` is the start of one inside it.

    A whole gene may read through one stop codon, or through TGA for selenocysteine.
    """
    faults, ends = [], codons[-1] in annotation.code.stops
    if codons[0] not in annotation.code.starts and not annotation.lacks_start:
        faults.append("it has no start codon")
    if not ends and not annotation.lacks_end:
        faults.append("it ends in no stop codon")
    if stops:
        inner = [codons[site - 1] for site in stops]
        if faults or (len(inner) > 1 and set(inner) != {"TGA"}):
            more = f", as do {len(stops) - 1} more" if len(stops) > 1 else ""
            inside = f"the stop codon {inner[0]} stands inside it, as codon {stops[0]}{more}"
            return ", and ".join([*faults, inside])
    elif gene is not None and faults and codons[0] != "ATG":
        # In frame and with its stop, this could be a gene that only lacks its first codons.
        certain = not ends or gene % 3 or _is_led(sequence, gene)
        return ", and ".join([*faults, f"a gene starts at base {gene + 1}"]) if certain else None
    return None


def _no_rate(codon: str, table_error: str | None, inside: bool, code: GeneticCode) -> InputError:
    advice = ""
    if table_error:
        cause = f"{codon} has no usable rate ({table_error})"
    elif not is_codon(codon):
        cause = f"{codon} is an unknown codon"
    elif codon not in code.stops:
        cause = f"{codon} is unknown to the codon table"
    elif inside and codon in code.sense:
        cause = f"{codon} stands for an amino acid here, but is unknown to the codon table"
    elif inside:
        cause = f"the stop codon {codon} stands inside the sequence"
    else:
        cause = f"the table has no rate for the stop codon {codon}"
        advice = f"give the exit rate with {option('beta')}"
    return InputError(cause, advice=advice)


@stable_name
def read_sequence_rates(
    sequence: FileName,
    codon_table: Any,
    *,
    beta: Any = None,
    column: ColumnKey = None,
    columns: NamedColumns = None,
    where: Where = None,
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
        A file or a pandas DataFrame with a codon and its rate in each row; or a dict from codons
        to rates, or a `CodonFit`.
    beta
        The exit rate, in place of the table's rate for the last codon.
    column
        The name of the table's column of rates, or its number from 1.
    columns
        The table's columns for ``"codon"`` and ``"rate"``, in place of `column`.
    where
        The value that some of the table's columns must have for a row to be read.
    gene
        The name of one sequence in a file of several.
    dwell_times
        The table holds 1/ω.
    exact
        Return fractions instead of floats.

    Returns
    -------
    list
        The rate of each codon.

    Warns
    -----
    TasepWarning
        If the gene is unusual, or the table marks a rate that it uses as not reliable.

    Examples
    --------
    >>> rates = ts.read_sequence_rates("examples/gene.fasta", "examples/codon_rates.csv", beta=5.0)
    >>> len(rates), rates[-1]
    (120, 5.0)
    """
    choice = choice_of(CODON_RATES, column, columns, where)
    rates, doubt = sequence_rates_with_doubt(
        sequence, codon_table, beta, choice, gene, dwell_times, exact
    )
    if doubt:
        warn(doubt)
    return rates


def sequence_rates_with_doubt(
    sequence: FileName,
    codon_table: Any,
    beta: Any,
    choice: TableChoice,
    gene: str | None,
    dwell_times: bool,
    exact: bool,
) -> tuple[list[Number], str]:
    """The rates of one gene, and why they are not reliable if the codon table says so."""
    if isinstance(getattr(codon_table, "rates", codon_table), Mapping):
        if choice.columns or choice.where:
            raise InputError("columns and where are for a table in a file or a DataFrame")
        table = given_codon_table(codon_table, dwell_times, exact)
    else:
        table = read_codon_table(codon_table, choice, dwell_times, exact)
    source = InputFile.of(sequence)
    record = pick_gene(source.name, ((x.names, x.line, x) for x in records(source)), gene, "rates")
    return sequence_rates(record, table, None if beta is None else to_rate(beta, "beta", exact))
