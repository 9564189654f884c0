"""A batch's output file, written so that a kill loses nothing and harms no older result.

Rows are appended to ``OUTPUT.partial``, one to a line, and that file is renamed when the last
is in. Beside each of the two lies ``<its name>.settings.json``: the format version, the
settings and a digest of the genes.
"""

import csv
import json
import os
import shutil
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import check_writable, replace_file
from ..printing.report import csv_text
from .genes import Row, Settings

VERSION = 1


class RowFormat:
    """CSV or JSON Lines."""

    def __init__(self, name: str, settings: Settings) -> None:
        self.is_csv = name == "csv"
        estimates = ["value", "error", "reliable", "capacity"] * (settings.at is not None)
        powers = [f"J_{n}" for n in range(settings.order + 1)]
        self.columns = ["index", "gene", "status", "sites", *powers, *estimates, "message"]
        self.header = csv_text([self.columns]) if self.is_csv else ""

    def line(self, row: Row) -> str:
        if not self.is_csv:
            return json.dumps(row) + "\n"
        cells = row | {f"J_{n}": value for n, value in enumerate(row["coefficients"] or ())}
        return csv_text([[cells.get(column) for column in self.columns]])

    def identify(self, line: str) -> tuple[int, str]:
        """The index and the status in a line."""
        row = (
            dict(zip(self.columns, next(csv.reader([line])), strict=True))
            if self.is_csv
            else json.loads(line)
        )
        return int(row["index"]), row["status"]


class Journal:
    """`done` marks the genes, by index, whose rows are in; `failed` counts the error rows."""

    def __init__(
        self, output: Path, rows: RowFormat, description: dict[str, Any], resume: bool
    ) -> None:
        check_writable(output)
        if output.exists() and not output.is_file():
            raise InputError(f"cannot write {output}: a batch's output must be an ordinary file")
        self.output = output.resolve() if output.is_symlink() else output
        self.partial, self.rows = self.output.with_name(self.output.name + ".partial"), rows
        self.description = {"version": VERSION, **description}
        self.done, self.failed = bytearray(description["genes"] + 1), 0
        if self.partial.exists() and not resume:
            raise InputError(
                f"{self.partial} holds an unfinished batch; finish it with --resume, or delete it"
            )
        if resume and (self.partial.exists() or self.output.exists()):
            self._recover()
        else:
            self._describe(self.partial)
        self.file = self.partial.open("a", encoding="utf-8", errors="replace", newline="")
        self._lock()
        if self.file.tell() == 0:
            self._append(rows.header)

    def _lock(self) -> None:
        if os.name == "posix":
            import fcntl

            try:
                fcntl.lockf(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise InputError(f"another batch is writing {self.partial}") from None

    def _describe(self, path: Path) -> None:
        replace_file(_settings_of(path), json.dumps(self.description, indent=1).encode())

    def _recover(self) -> None:
        earlier = self.partial if self.partial.exists() else self.output
        try:
            stored = dict(json.loads(_settings_of(earlier).read_bytes()))
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"cannot resume: {_settings_of(earlier)} is missing or damaged"
            ) from None
        for key, value in self.description.items():
            if stored.get(key) != value:
                change = (
                    "the input has changed"
                    if "digest" in key
                    else f"{key} was {stored.get(key)}, not {value}"
                )
                raise InputError(f"cannot resume {earlier}, as the settings differ: {change}")
        whole = 0
        with earlier.open("rb") as file:
            for n, line in enumerate(file, 1):
                # A kill can leave half a line at the end, and that gene is done again.
                if not line.endswith(b"\n"):
                    break
                whole += len(line)
                if n > 1 or not self.rows.header:
                    try:
                        index, status = self.rows.identify(line.decode())
                        self.done[index] = 1
                    except (ValueError, LookupError, TypeError, csv.Error):
                        raise InputError(
                            f"cannot resume: line {n} of {earlier} is damaged"
                        ) from None
                    self.failed += status != "ok"
        if earlier == self.output:
            self._describe(self.partial)
            shutil.copyfile(self.output, self.partial)
        if self.partial.stat().st_size > whole:
            os.truncate(self.partial, whole)

    def _append(self, text: str) -> None:
        self.file.write(text)
        self.file.flush()

    def add(self, row: Row) -> None:
        self._append(self.rows.line(row))

    def finish(self) -> None:
        """At no point does a result lie beside settings that are not its own."""
        os.fsync(self.file.fileno())
        self.file.close()
        _settings_of(self.output).unlink(missing_ok=True)
        self.partial.replace(self.output)
        _settings_of(self.partial).replace(_settings_of(self.output))


def _settings_of(path: Path) -> Path:
    return path.with_name(path.name + ".settings.json")
