"""A file's bytes, and its text in whatever encoding it was saved."""

import codecs
import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError

FileName = str | os.PathLike[str]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LARGEST = 1 << 30
_TYPOGRAPHY = str.maketrans(
    {
        **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
        **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a"),
        **dict.fromkeys("“”„", '"'),
        **dict.fromkeys("‘’", "'"),
        **{chr(0xFEE0 + code): chr(code) for code in range(33, 127)},  # full-width forms
        "−": "-",
    }
)


class Source(NamedTuple):
    """A file's content, with the name that messages call it by."""

    name: str
    content: bytes

    @classmethod
    def read(cls, path: FileName) -> "Source":
        """Read a file, or standard input if `path` is ``-``."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the name of a file, not {type(path).__name__}")
        if path == "-":
            data = getattr(sys.stdin, "buffer", sys.stdin).read()
            return cls("standard input", data if isinstance(data, bytes) else data.encode())
        try:
            with Path(path).open("rb") as file:
                content = file.read(_LARGEST + 1)
        except OSError as error:
            raise unreadable(path, error) from None
        if len(content) > _LARGEST:
            raise InputError(f"cannot read {path}: it is larger than 1 GB")
        return cls(str(path), content)

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def lines(self) -> list[str]:
        encoding = detect_encoding(self.content)
        try:
            text = self.content.decode(encoding)
        except UnicodeDecodeError:
            if encoding != "utf-8":
                raise self.error(None, f"it is not valid {encoding} text") from None
            # Numbers and bases are ASCII in every legacy code page, so only labels can differ.
            text = self.content.decode("cp1252", "replace")
        if "\0" in text:
            raise self.error(None, "it is not a text file; save it as text, CSV or xlsx")
        return re.split("\r*\n|[\r\x85\u2028]", plain_typography(text))


def unreadable(path: FileName, error: OSError) -> InputError:
    return InputError(f"cannot read {path}: {(error.strerror or str(error)).lower()}")


def plain_typography(text: str) -> str:
    """Plain spaces, quotes and minus signs, and no invisible marks."""
    return text.translate(_TYPOGRAPHY)


def detect_encoding(start: bytes) -> str:
    """By the byte-order mark, or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:200]
    for zeros, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and sample.count(0) < 0.6 * len(sample):
            return encoding
    return "utf-8"
