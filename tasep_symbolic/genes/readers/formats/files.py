"""A file's bytes and its lines of text, however they were compressed and encoded."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ....support.errors import InputError, quoted
from ....support.files import split_sheet
from .compression import DamageError, compression_of, decompressed

FileName = str | os.PathLike[str]
NumberedLine = tuple[int, str]
"""A line of text, after its number."""
LARGEST_FILE = 2 * 10**9
"""In bytes, before and after decompression."""
LONGEST_LINE = 5 * 10**7
_BLOCK = 1 << 18
_ARCHIVE = re.compile(r"\.(?:gz|bgz|bz2|xz)$", re.I)
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""The marks of a zip archive, as xlsx, xlsb and ods are, and of xls."""
_BINARY_FORMATS = {
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ": "compressed data that is damaged, or compressed three times",
    rb"PK\x03\x04": "a zip archive or a workbook",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard (zstd) archive",
    rb"\x04\x22\x4d\x18": "an LZ4 archive",
    rb"\xd0\xcf\x11\xe0": "an old Excel file (xls), or a workbook with a password",
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"\x89PNG": "a PNG image",
    rb"\xff\xd8\xff": "a JPEG image",
    rb"PAR1[\0-\x1f]": "a Parquet table",
    rb"ARROW1\0": "an Arrow (Feather) table",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array (npy)",
    rb"MATLAB [0-9.]+ MAT": "a MATLAB file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"RD[ABX][23]\n|X\n\0\0\0": "an R data file",
    rb"SQLite format 3\0": "an SQLite database",
    rb"BAM\x01|CRAM[\x01-\x04]": "a BAM or CRAM alignment",
    rb"\x26\xfc\x8f\x88": "a bigWig track",
    rb"\x43\x27\x41\x1a": "a 2bit genome",
}
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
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


class InputFile(NamedTuple):
    """A file that can be read more than once: from its `content` if that is held, else by name."""

    name: str
    content: bytes | None = None
    sheet: str = ""
    """The sheet of a workbook that the `name` ends in, after a hash."""

    @classmethod
    def of(cls, path: FileName) -> "InputFile":
        """A file, or standard input for ``-``. A pipe can be read only once, and so is held."""
        if isinstance(path, InputFile):
            return path
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the name of a file, not {type(path).__name__}")
        if path == "-":
            stream = getattr(sys.stdin, "buffer", sys.stdin)
            source = cls("standard input", read_past(stream, LARGEST_FILE))
        else:
            source = cls(os.fspath(path), sheet=split_sheet(path)[1])
            source = source if os.path.isfile(source.path) else source.held()
        source._check_size()
        if source.sheet and source.is_text():
            cause = f"it is not a workbook, so it has no sheet {quoted(source.sheet)}"
            raise fault(source.path, None, cause)
        return source

    @property
    def path(self) -> str:
        return self.name.removesuffix(self.sheet and f"#{self.sheet}")

    def __fspath__(self) -> str:
        return self.name

    def held(self) -> "InputFile":
        """This source with its content in memory, for a process that may not see the file."""
        with self.stored() as file:
            return self._replace(content=read_past(file, LARGEST_FILE))

    @contextmanager
    def stored(self) -> Iterator[io.BufferedReader]:
        """The bytes as they are stored."""
        try:
            if self.content is not None:
                yield io.BufferedReader(io.BytesIO(self.content))
            else:
                with open(self.path, "rb") as file:
                    yield file
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise InputError(f"cannot read {self.name}: {cause}") from None

    @contextmanager
    def unpacked(self) -> Iterator[io.BufferedReader]:
        """The bytes without any compression, which is known by its mark and not by the name."""
        with self.stored() as file:
            try:
                # A download is sometimes compressed a second time on its way.
                for _ in range(2):
                    if compression := compression_of(file.peek(16)):
                        file = decompressed(file, compression)
                yield file
            except DamageError as error:
                cause = f"the compressed file is damaged or cut short ({error})"
                raise fault(self.name, None, cause) from None

    def _check_size(self) -> None:
        """Refuse a file that is too large, or whose compressed data is damaged anywhere."""
        with self.stored() as file:
            packed = compression_of(file.peek(16))
            size, when = file.seek(0, os.SEEK_END), ""
        if packed and size <= LARGEST_FILE:
            with self.unpacked() as file:
                if self.is_text():
                    _check_text(self.name, file.peek(512))
                size, when = 0, " once it is decompressed"
                while size <= LARGEST_FILE and (block := file.read(4 * _BLOCK)):
                    size += len(block)
        if size > LARGEST_FILE:
            limit = f"the limit of {LARGEST_FILE / 1e9:g} GB"
            raise InputError(f"cannot read {self.name}: it is larger than {limit}{when}")

    def is_text(self) -> bool:
        """Whether the cells are still to be cut from lines, as they are not in a workbook."""
        with self.unpacked() as file:
            return not file.peek(4).startswith(_WORKBOOK)

    def lines(self) -> Iterator[NumberedLine]:
        """The lines that are not blank, with their numbers, in plain typography."""
        with self.unpacked() as file:
            encoding = _check_text(self.name, file.peek(512))
            errors = "surrogateescape" if encoding == "utf-8" else "strict"
            stream, number = io.TextIOWrapper(file, encoding, errors, newline=""), 1
            try:
                while block := stream.read(_BLOCK) + stream.readline(LONGEST_LINE):
                    if len(block) == _BLOCK + LONGEST_LINE:
                        cause = f"a line is longer than the limit of {LONGEST_LINE:,} characters"
                        raise fault(self.name, None, cause)
                    if "\0" in block:
                        raise _not_text(self.name, "binary data")
                    if block.isspace():
                        number += block.count("\n") or block.count("\r")
                        continue
                    lines = _split(block)
                    yield from (pair for pair in enumerate(lines, number) if pair[1].strip())
                    number += len(lines) - 1
            except UnicodeError:
                raise fault(self.name, None, f"it is not valid {encoding} text") from None


def read_past(file: Any, limit: int) -> bytes:
    """All the bytes of a file, or just over `limit`. One large read would reserve that memory."""
    content = io.BytesIO()
    while content.tell() <= limit and (block := file.read(_BLOCK)):
        content.write(block if isinstance(block, bytes) else block.encode())
    return content.getvalue()


def fault(file: str, line: int | None, cause: str, advice: str = "") -> InputError:
    """An error whose cause begins with its place in a file."""
    return InputError(located(file, line, cause), advice=advice)


def located(file: str, line: int | None, text: str) -> str:
    return f"{file}{f', line {line}' if line else ''}: {text}"


def stem(path: FileName) -> str:
    """A file's name without its suffix, nor that of its compression."""
    return Path(_ARCHIVE.sub("", os.fspath(path))).stem


def names_of(path: FileName) -> tuple[str, ...]:
    """The names that a file or a sheet of one gene goes by. NEAR keeps X in A-site_X.dat."""
    file, sheet = split_sheet(path)
    name = stem(file)
    return (sheet, name, f"{name}#{sheet}") if sheet else (name, name.removeprefix("A-site_"))


def plain_typography(text: str) -> str:
    """The text with plain spaces, quotes and minus signs, and no invisible marks."""
    return text.translate(_TYPOGRAPHY)


def _check_text(name: str, start: bytes) -> str:
    """The encoding of a file that starts so. A binary format is refused by its name."""
    encoding = _encoding(start)
    for mark, kind in _BINARY_FORMATS.items():
        if re.match(mark, start):
            raise _not_text(name, kind)
    if len(_CONTROL.findall(start[:512].decode(encoding, "replace"))) > 2:
        raise _not_text(name, "binary data")
    return encoding


def _not_text(name: str, kind: str) -> InputError:
    return fault(name, None, f"it is not a text file, but {kind}", "save it as text, CSV or xlsx")


def _encoding(start: bytes) -> str:
    """The encoding, by the byte-order mark or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:200]
    for zeros, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and sample.count(0) < 0.6 * len(sample):
            return encoding
    return "utf-8"


def _split(block: str) -> list[str]:
    if block.isascii() and "\r" not in block:
        return block.replace("\x1a", "").split("\n")
    return [plain_typography(_repaired(line)) for line in re.split("\r*\n|[\r\x85\u2028]", block)]


def _repaired(line: str) -> str:
    """The line, read as Windows-1252 if it was not UTF-8.

    Numbers and bases are ASCII in every legacy code page, so only labels can differ.
    """
    if line.isascii() or not re.search("[\udc80-\udcff]", line):
        return line
    return line.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
