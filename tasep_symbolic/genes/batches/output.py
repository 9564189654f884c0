"""A batch's rows as text, in a file that a kill cannot spoil and that harms no older result.

Rows are appended to ``OUTPUT.partial``, and that file is renamed when the last is in. Beside each
of the two lies ``<its name>.settings.json``: the format version, the settings and a digest of the
genes. Nothing is read or changed without the lock on ``.OUTPUT.lock``. That file is never deleted,
as two processes could then each lock a file of its name.
"""

import csv
import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...printing.report import csv_text
from ...support.errors import InputError, option
from ...support.files import check_writable, replace_file

Row = dict[str, Any]

VERSION = 2
_NOT_IN_VERSION_1 = ("simulated", "simulated_error")
"""A batch of version 1 is finished in its own format. It lacks these fields, and newer settings."""


@dataclass(frozen=True)
class RowFormat:
    """How a gene's row is written: as a line of JSON with the `keys`, or as CSV.

    `flatten` makes the lines of CSV, which have the `columns`: one line, or one for each site.
    """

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


@contextmanager
def locked(output: Path) -> Iterator[Path]:
    """Yield the file that `output` leads to, for this batch alone."""
    import filelock

    check_writable(output)
    if output.exists() and not output.is_file():
        raise InputError(f"cannot write {output}: a batch's output must be an ordinary file")
    output = output.resolve() if output.is_symlink() else output
    lock = filelock.FileLock(output.with_name(f".{output.name}.lock"))
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"another batch is writing {_partial_of(output)}") from None
    try:
        yield output
    finally:
        lock.release()


class Journal:
    """The output file of a running batch.

    `done` marks the genes, by index, whose rows are in, and `failed` counts the error rows.
    """

    def __init__(
        self, output: Path, rows: RowFormat, description: dict[str, Any], resume: bool
    ) -> None:
        self.output, self.partial, self.rows = output, _partial_of(output), rows
        self.description = {"version": VERSION, **description}
        self.done, self.failed = bytearray(description["genes"] + 1), 0
        if self.partial.exists() and not resume:
            raise InputError(
                f"{self.partial} holds an unfinished batch",
                advice=f"finish it with {option('resume', True)}, or delete it",
            )
        if resume and (self.partial.exists() or self.output.exists()):
            self._recover()
        else:
            self._describe()
        self.file = self.partial.open("a", encoding="utf-8", errors="backslashreplace", newline="")
        if self.file.tell() == 0:
            self._append(self.rows.header)

    def _describe(self, **more: Any) -> None:
        text = json.dumps(self.description | more, indent=1)
        replace_file(_settings_of(self.partial), text.encode())

    def _recover(self) -> None:
        earlier = self.partial if self.partial.exists() else self.output
        self._adopt(earlier, self._stored(earlier))
        whole = self._read(earlier)
        if earlier == self.output:
            self._describe()
            shutil.copyfile(self.output, self.partial)
        if self.partial.stat().st_size > whole:
            os.truncate(self.partial, whole)

    def _stored(self, earlier: Path) -> dict[str, Any]:
        try:
            if _settings_of(earlier).exists():
                return dict(json.loads(_settings_of(earlier).read_bytes()))
            # A kill between the last two steps of `finish` leaves them under their old name.
            stored = dict(json.loads(_settings_of(self.partial).read_bytes()))
            if stored.get("bytes") == earlier.stat().st_size:
                _settings_of(self.partial).replace(_settings_of(earlier))
                return stored
        except (OSError, ValueError, TypeError):
            pass
        raise InputError(f"cannot resume: {_settings_of(earlier)} is missing or damaged")

    def _adopt(self, earlier: Path, stored: dict[str, Any]) -> None:
        if stored.get("version") == 1:
            self.description["version"], self.rows = 1, self.rows.without(_NOT_IN_VERSION_1)
        for key, value in self.description.items():
            if stored.get(key) != value:
                change = (
                    "the input has changed"
                    if "digest" in key
                    else f"{key} was {stored.get(key)}, not {value}"
                )
                raise InputError(f"cannot resume {earlier}, as the settings differ: {change}")

    def _read(self, earlier: Path) -> int:
        """Mark the genes that are in, and return the bytes that they take."""
        whole = size = 0
        with earlier.open("rb") as file:
            for n, line in enumerate(file, 1):
                # A kill can leave a part of a gene at the end, and that gene is done again.
                if not line.endswith(b"\n"):
                    break
                size += len(line)
                if n > 1 or not self.rows.header:
                    try:
                        index, status, is_last = self.rows.identify(line.decode())
                        self.done[index] = is_last
                    except (ValueError, LookupError, TypeError, AttributeError, csv.Error):
                        raise InputError(
                            f"cannot resume: line {n} of {earlier} is damaged"
                        ) from None
                    if not is_last:
                        continue
                    self.failed += status != "ok"
                whole = size
        return whole

    def _append(self, text: str) -> None:
        self.file.write(text)
        self.file.flush()

    def add(self, row: Row) -> None:
        self._append(self.rows.text(row))

    def finish(self) -> None:
        """Rename the partial file, so that no result ever lies beside another's settings."""
        os.fsync(self.file.fileno())
        self.file.close()
        self._describe(bytes=self.partial.stat().st_size)
        _settings_of(self.output).unlink(missing_ok=True)
        self.partial.replace(self.output)
        _settings_of(self.partial).replace(_settings_of(self.output))


def _partial_of(output: Path) -> Path:
    return output.with_name(output.name + ".partial")


def _settings_of(path: Path) -> Path:
    return path.with_name(path.name + ".settings.json")
