"""Writing a file so that an older one stays whole until the new one is."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from .errors import InputError, warn


def check_writable(path: Path) -> None:
    """Refuse a bad destination before the work is done."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        warn(f"{path} will hold text and not a workbook; a spreadsheet opens it if named .csv")


def check_distinct(output: Path, inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse to write over a file that is being read."""
    if output.is_file() and any(Path(p).exists() and output.samefile(p) for p in inputs):
        raise InputError(f"cannot write {output}: it is also an input")


def replace_file(path: Path, content: bytes) -> None:
    """Write beside `path`, then rename. A pipe or a device is written directly."""
    if path.exists() and not path.is_file():
        path.write_bytes(content)
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
