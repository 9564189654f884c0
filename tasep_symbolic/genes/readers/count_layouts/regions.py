"""Columns that label each row as coding or as untranslated, whatever their names."""

import re

from ..names import Role, named_role, words
from ..table import Table
from .listing import unknown_layout

UTR = re.compile(
    r"(?:[35]|five|three)?['′]?[-_ ]?(?:p|prime)?[-_ ]?utr[-_ ]?[35]?['′p]?|leader|trailer", re.I
)
_CODING = {"cds", "CDS", "coding"}


def region_columns(table: Table) -> list[int]:
    """The columns that are named for regions, or that label rows as coding."""
    return [
        j
        for j, name in enumerate(table.names)
        if words(name).endswith("region")
        or (named_role(name) is not Role.GENE and not _CODING.isdisjoint(table.columns[j]))
    ]


def check_coding(table: Table) -> None:
    """Refuse a table with rows of UTRs, which would be read as sites."""
    for j in region_columns(table):
        if any(map(UTR.fullmatch, set(table.columns[j]))):
            cause = (
                f"the column {table.label(j)} shows rows of UTRs, which are no sites; keep only "
                "the coding rows with --where, or number the codons in a column 'from_cds_start'"
            )
            raise unknown_layout(table.error(None, cause))
