"""One gene's read counts, or its densities."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...support.errors import warn
from ...support.pickles import stable_name
from .choice import Column, NamedColumns, Where
from .count_layouts.file import CountsFile
from .frames import TableLike
from .source import FileName


@stable_name
class Counts(NamedTuple):
    """The read counts of one gene.

    Attributes
    ----------
    values
        The count at each site, or NaN where it is missing.
    codons
        The codon at each site, or None if neither the file nor a sequence gives them.
    name
        The gene's name, or else the file's.
    """

    values: list[float]
    codons: list[str] | None
    name: str


@stable_name
def read_counts(
    path: TableLike,
    *,
    column: Column = None,
    columns: NamedColumns = None,
    where: Where = None,
    gene: str | None = None,
    sequences: FileName | Mapping[str, Any] | None = None,
    per_base: bool = False,
    first_position: int | None = None,
) -> Counts:
    """The read counts or densities of one gene, by codon, from a file as it is published.

    Parameters
    ----------
    path
        A table with a row for each codon or nucleotide, a row for each gene, FASTA with counts,
        bedGraph on coding sequences, or riboWaltz's codon coverage. A table may be a pandas
        DataFrame.
    column
        The name of the column of counts, or its number from 1. The other roles are guessed.
    columns
        The column for ``"count"``, and perhaps those for ``"gene"``, ``"position"`` and
        ``"codon"``. No role is then guessed, and rows with positions may come in any order.
    where
        The value that some columns must have for a row to be read, as in ``{"sample": "ctl"}``.
    gene
        The name of one gene in a file of several.
    sequences
        The coding sequences, as a FASTA, GenBank or EMBL file or by the genes' names. They give
        the codons, and the length that a file without its zeros leaves open.
    per_base
        The file has a count for each nucleotide, and does not say so itself.
    first_position
        0 or 1: the number of a gene's first position in a long table. By default it is 1,
        unless the file has a position 0.

    Returns
    -------
    Counts
        The `values`, the `codons` and the gene's `name`.

    Examples
    --------
    >>> values, codons, name = ts.read_counts("examples/counts.csv")
    >>> values[:3], codons[:3]
    ([115.0, 54.0, 77.0], ['ATG', 'TCA', 'AAC'])
    """
    file = CountsFile(
        path,
        column=column,
        columns=columns,
        where=where,
        sequences=sequences,
        per_base=per_base,
        first_position=first_position,
    )
    names, counts = file.one(gene)
    counts.announce()
    if counts.doubt:
        warn(f"{file.source.name}: {counts.doubt}")
    return Counts(counts.values, counts.codons, names[0])
