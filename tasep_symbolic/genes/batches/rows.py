"""A gene's row as text: a line of JSON, or of CSV, or a line of CSV for each of its sites."""

import csv
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...printing.report import csv_text

Row = dict[str, Any]


@dataclass(frozen=True)
class RowFormat:
    """How rows are written. A row has the `keys`, and `flatten` makes lines with the `columns`."""

    name: str
    keys: Sequence[str]
    columns: Sequence[str]
    flatten: Callable[[Row], Iterable[Row]]

    @property
    def header(self) -> str:
        return csv_text([self.columns]) if self.name == "csv" else ""

    def text(self, row: Row) -> str:
        if self.name != "csv":
            return json.dumps({key: row[key] for key in self.keys}) + "\n"
        return csv_text([cells.get(name) for name in self.columns] for cells in self.flatten(row))

    def without(self, names: Sequence[str]) -> "RowFormat":
        keys, columns = ([x for x in xs if x not in names] for xs in (self.keys, self.columns))
        return RowFormat(self.name, keys, columns, self.flatten)

    def identify(self, line: str) -> tuple[int, str, bool]:
        """The index and the status in a line, and whether it is its gene's last."""
        row = (
            dict(zip(self.columns, next(csv.reader([line])), strict=True))
            if self.name == "csv"
            else json.loads(line)
        )
        return int(row["index"]), row["status"], row.get("site", row["sites"]) == row["sites"]
