"""Paths, and writing that loses neither an older file nor a letter that an encoding lacks."""

import codecs
import os
import re
import shutil
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from .errors import InputError, warn

SPELLED = "tasep_symbolic.spelled"
"""A handler of encoding errors under which different names stay different, and stay names."""


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, letter = error.object, error.object[error.start]
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    name = greek and (str.lower if greek[1] == "SMALL" else str.title)(greek[2])
    name = name and name.replace("amda", "ambda")
    return name if name and name not in text else f"U{ord(letter):04X}", error.start + 1


codecs.register_error(SPELLED, _spelled)


def opened_stream(path: Path) -> TextIO | None:
    """The open file that a name such as /dev/stdout stands for, as the shell has set it up."""
    for _ in range(8):
        place = path.parent.resolve() / path.name
        if match := re.fullmatch(rf"/(?:dev|proc/{os.getpid()})/fd/([0-9]+)", str(place)):
            sys.stdout.flush()
            return open(os.dup(int(match[1])), "w", encoding="utf-8", errors=SPELLED, newline="")
        if not place.is_symlink():
            break
        path = place.parent / place.readlink()
    return None


def split_sheet(path: str | os.PathLike[str]) -> tuple[str, str]:
    """The file and the sheet in ``book.xlsx#sheet``. The longest name that a file has counts."""
    name = os.fspath(path)
    for end in reversed([match.start() for match in re.finditer("#(?=.)|$", name)]):
        if os.path.exists(name[:end]) and not os.path.isdir(name[:end]):
            return name[:end], name[end + 1 :]
    return name, ""


def check_writable(path: Path) -> None:
    """Refuse a bad destination before the work is done."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")
    if Path(split_sheet(path)[0]).suffix.lower() in (".xlsx", ".xls", ".ods"):
        warn(f"{path} will hold text and not a workbook; a spreadsheet opens it if named .csv")


def check_distinct(output: Path, inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse to write over a file that is being read."""
    files = (Path(split_sheet(path)[0]) for path in inputs)
    if output.is_file() and any(file.exists() and output.samefile(file) for file in files):
        raise InputError(f"cannot write {output}: it is also an input")


def replace_file(path: Path, content: bytes) -> None:
    """Replace a file whole, by writing beside it and renaming.

    A pipe or a device is written directly.
    """
    if stream := opened_stream(path):
        with stream:
            stream.buffer.write(content)
        return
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
