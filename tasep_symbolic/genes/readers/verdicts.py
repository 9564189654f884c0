"""The verdict that a table of our own results carries beside its numbers.

A column ``reliable`` holds ``true`` or ``false`` in each row, and ``message``, ``reason`` or
``flag`` may give the cause. Older files of rates have only the ``flag`` of each site.
"""

from ...support.errors import InputError
from .names import words
from .table import Table

COLUMNS = ("reliable", "message", "reason", "flag")
_TRUE = ("true", "1", "1.0", "yes", "wahr", "vrai", "verdadero", "vero")
"""As pandas, R and spreadsheets in some languages save it again. Any other word is a doubt."""
_STAND_INS = ("no reads", "queued")


def _unreliable_rows(table: Table) -> dict[int, str]:
    """The rows that are marked as not reliable, each with its cause if the table gives one."""
    verdicts, message, reason, flags = (_cells(table, name) for name in COLUMNS)
    rows = {}
    for row in range(len(verdicts or flags)):
        verdict, flag = (cells[row].lower() if cells else "" for cells in (verdicts, flags))
        if verdict not in _TRUE if verdict else flag in _STAND_INS:
            causes = [cells[row] for cells in (message, reason) if cells]
            rows[row] = next(filter(None, causes), "" if flag == "ok" else flag)
    return rows


def failed_rows(table: Table) -> dict[int, InputError]:
    """The rows that a batch wrote for genes that failed, each with its own cause."""
    rows = enumerate(zip(_cells(table, "status"), _cells(table, "message"), strict=False))
    return {
        row: table.error(table.lines[row], f"the gene has an error row: {message}")
        for row, (status, message) in rows
        if status == "error"
    }


def doubt_of_rates(table: Table) -> str:
    """Why the rates of one gene are not reliable, or nothing if its table does not say so."""
    rows = _unreliable_rows(table)
    if not rows:
        return ""
    flags = [flag for flag in _cells(table, "flag") if flag in _STAND_INS]
    causes = [cause for cause in rows.values() if cause and cause not in _STAND_INS][:1]
    if flags:
        kinds = ", ".join(sorted(set(flags)))
        causes.append(
            f"{len(flags)} of {len(table.lines)} sites have a stand-in and no measurement ({kinds})"
        )
    cause = "; ".join(causes) or "the column 'reliable' says so"
    return f"{table.file}: the rates are not reliable: {cause}"


def doubts_of_rows(table: Table) -> dict[int, str]:
    """For each row whose number is not reliable, the words that say so after its name."""
    return {
        row: f"is not reliable ({table.file}, line {table.lines[row]}{cause and ': '}{cause})"
        for row, cause in _unreliable_rows(table).items()
    }


def _cells(table: Table, name: str) -> list[str]:
    names = list(map(words, table.names))
    return table.columns[names.index(name)] if name in names else []
