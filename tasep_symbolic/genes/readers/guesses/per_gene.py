"""The columns of a table with one number for each gene, and the unit that its header gives."""

import re
from fractions import Fraction

from ....support.errors import InputError, option, quoted, worded
from ..tables.table import VALUES, CellTable, Role
from ..tables.values import VERDICT_COLUMNS
from .column_names import named_role, says_only, words

_NAMES = {"alpha": "alphas?|α|init|initiation|entry", "density": "density|densities|rho|ρ"}
_BESIDE = {"alpha": "rates?|k|translation", "density": "ribosomes?|ribosomal|codon|site|measured"}
"""The other words that a column's name may have, and still mean the quantity itself."""
_UNITS = {"alpha": "the unit of the rates", "density": "ribosomes per codon"}
COLUMN_OPTIONS = {"alpha": "at_column", "density": "density_column"}
_NO_NAMES = (*VERDICT_COLUMNS, "status", "method", "order", "error")
"""The columns of our own results that never name a gene."""
_LENGTHS = {
    "codons?|sites?|aa|amino ?acids?|residues?|triplets?": Fraction(1),
    "nts?|nucleotides?|bases?(?: ?pairs?)?|bps?": Fraction(1, 3),
    "kb|kbp|knt|kilobases?": Fraction(1000, 3),
}
"""In codons."""
_LENGTH = rf"(?:([1-9][0-9]{{0,5}}) ?)?({'|'.join(_LENGTHS)})(?![a-z])"
_PER_LENGTH = re.compile(rf"(?:(?:\b1 ?)?/ ?|\bper ?){_LENGTH}|\b{_LENGTH}\)?\^? ?(?:-1\b|⁻¹)")
_PER_TIME = re.compile(r"(?:/ ?|\bper )(s|sec|second|min)\b|\b(s|sec|min)\^? ?-1")


def guess_name_columns(table: CellTable, chosen: int) -> list[int]:
    """The columns that name the genes."""
    labels = [
        j
        for j, cells in enumerate(table.columns)
        if j != chosen and any(cells) and words(table.names[j]) not in _NO_NAMES
    ]
    if not labels:
        raise table.error(table.lines[0], "no column holds the names of genes", "add one, 'gene'")
    texts = [j for j in labels if not table.is_numeric(j)]
    named = [j for j in labels if named_role(table.names[j]) is Role.GENE]
    # Other text, such as a paralog's name, is not what the row's own gene is called.
    named += [j for j in texts if words(table.names[j]) in ("name", "id", "alias", "entry")]
    distinct = [j for j in texts if 2 * len(set(table.columns[j])) > len(table.lines)]
    return named or (distinct or texts or labels)[:1]


def guess_value_column(table: CellTable, quantity: str) -> int:
    """The one column that is named for the quantity, or else the only one of numbers."""
    numeric = table.having(*VALUES)
    vocabulary = f"{_NAMES[quantity]}|{_BESIDE[quantity]}"
    names = [words(name) for name in table.names]
    if quantity == "density":
        bare = [_per_length(name) for name in names]
        # A column that needs no conversion is preferred.
        as_it_is = [j for j in numeric if bare[j][1] == 1 and re.search("densit|rho|ρ", names[j])]
        if not any(says_only(bare[j][0], vocabulary) for j in as_it_is):
            as_it_is = list(range(len(names)))
        names = [bare[j][0] if j in as_it_is else name for j, name in enumerate(names)]
    titled = not any(table.names[1:]) and named_role(table.names[0]) is None
    fitting = [j for j in numeric if titled or says_only(names[j], vocabulary)]
    columns = [j for j in fitting if re.search(_NAMES[quantity], names[j])]
    # A column that is named for the quantity is not passed over because it cannot be read.
    columns = columns or [j for j, name in enumerate(names) if name == quantity]
    if not columns and len(numeric) == 1:
        columns = fitting
    if len(columns) != 1:
        among = f", among {table.labels(columns or numeric)}" if numeric else ""
        cause = f"no one column is known to hold {quantity}{among}"
        advice = f"choose one with {option(COLUMN_OPTIONS[quantity])}, or {_remedy(quantity)}"
        raise table.error(table.lines[0], cause, advice, table.first_rows())
    return columns[0]


def note_lost_header(table: CellTable, column: int, quantity: str) -> None:
    """Note a header such as ``gene,T1`` or ``gene,2024``, which passes for a title or for data."""
    if any(table.names):
        return
    for cells, taken in (table.title, "a title"), ([c[0] for c in table.columns], "a gene"):
        if any(named_role(cell) is Role.GENE for cell in cells[:1]):
            cause = f"{quoted(' '.join(cells))} is taken for {taken}, and not for a header"
            table.note(None, f"{cause}; the column {column + 1} is read as {quantity}")


def _remedy(quantity: str) -> str:
    remedy = f"give the header '{quantity}' only to a column that is in {_UNITS[quantity]}"
    return remedy if quantity == "alpha" else f"{remedy}; otherwise {unit_advice()}"


def stated_factor(unit: object) -> Fraction:
    """What turns a density in the user's unit into one per codon."""
    bare, factor = _per_length(name := words(str(unit)))
    if bare == name or not re.fullmatch(r"(?:ribosomes?|particles?|density|[ ()\[\]])*", bare):
        advice = f"{option('density_unit')} takes one such as 'per codon', 'per 100 nt' or 'per kb'"
        raise InputError(f"the unit {quoted(unit)} is not known", advice=advice)
    return factor


def unit_advice() -> str:
    return "state the unit, as in " + worded("density_unit=", "--density-unit ") + "'per 100 nt'"


def unit_factor(table: CellTable, column: int, quantity: str, unit: str | None) -> Fraction:
    """What turns the column's numbers into our unit. The user's `unit` must not contradict it."""
    name, above = words(table.names[column]), words(table.remarks)
    time, (bare, factor) = _PER_TIME.search(name), _per_length(name)
    if unit is not None:
        if bare != name and factor != stated_factor(unit):
            cause = f"the column {table.label(column)} states another unit than {quoted(unit)}"
            raise table.error(None, cause, f"leave out {option('density_unit')}, or correct it")
        return stated_factor(unit)
    if "%" in name or "‰" in name or (time and quantity == "density"):
        cause = f"the unit of the column {table.label(column)} is not known"
        raise table.error(table.lines[0], cause, _remedy(quantity))
    if quantity == "alpha":
        if time and "min" in time.groups():
            table.note(None, "alpha is per minute and is not converted, so the rates must be too")
        return Fraction(1)
    if bare == name and _per_length(above)[1] != 1:
        cause = "the text above the table gives a unit other than ribosomes per codon"
        raise table.error(None, cause, unit_advice())
    return factor


def _per_length(text: str) -> tuple[str, Fraction]:
    """A header without its unit of length, and the factor that makes a density one per codon.

    >>> _per_length("density (per nt)"), _per_length("ribosomes/100 codons")
    (('density ( )', Fraction(3, 1)), ('ribosomes ', Fraction(1, 100)))
    """
    if not (match := _PER_LENGTH.search(text)):
        return text, Fraction(1)
    number, unit = match[1] or match[3] or 1, match[2] or match[4]
    codons = next(size for names, size in _LENGTHS.items() if re.fullmatch(names, unit))
    return _PER_LENGTH.sub(" ", text, 1), 1 / (int(number) * codons)
