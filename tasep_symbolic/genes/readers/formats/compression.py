"""Decompression that accounts for every byte of a gzip, BGZF, bzip2 or xz file.

Such a file is a row of streams, with or without zero bytes between them. Python's `bz2.open` and
`lzma.open` end in silence at a later stream that is damaged or padded, and `gzip.open` does not
know that BGZF marks its end. So the streams are taken one at a time here.
"""

import bz2
import io
import lzma
import re
import zlib
from collections.abc import Callable, Generator, Iterator
from typing import IO, Any, NamedTuple

_INPUT, _OUTPUT = 1 << 15, 1 << 18
_HEADER = 64
"""So many bytes tell what kind of stream starts."""
_BGZF = re.compile(rb"\x1f\x8b\x08\x04.{8}.{0,40}?BC\x02\0", re.S)


class DamageError(Exception):
    """The compressed data is damaged or cut short."""


class Compression(NamedTuple):
    """The `mark` that starts a stream. Zeros after a stream come in multiples of `padding`."""

    name: str
    mark: bytes
    decompressor: Callable[[], Any]
    padding: int = 1


_COMPRESSIONS = (
    Compression("gzip", rb"\x1f\x8b", lambda: zlib.decompressobj(16 + zlib.MAX_WBITS)),
    Compression("bzip2", rb"BZh[1-9](?:1AY&SY|\x17rE8P)", bz2.BZ2Decompressor),
    Compression("xz", rb"\xfd7zXZ\0", lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ, 2**31), 4),
)


def compression_of(start: bytes) -> Compression | None:
    """The compression of a file that starts with these bytes, if it has any."""
    return next((kind for kind in _COMPRESSIONS if re.match(kind.mark, start)), None)


def decompressed(file: IO[bytes], compression: Compression) -> io.BufferedReader:
    """The content of all the streams in a file. Reading it may raise `DamageError`."""
    return io.BufferedReader(_Blocks(_content(file, compression)))


def _content(file: IO[bytes], compression: Compression) -> Iterator[bytes]:
    data, streams, unfinished = file.read(_INPUT), 0, False
    while data:
        if len(data) < _HEADER:
            data += file.read(_INPUT)
        if not re.match(compression.mark, data):
            raise DamageError(f"what follows stream {streams} is not {compression.name} data")
        is_block = bool(_BGZF.match(data))
        if unfinished and not is_block:
            break
        size, data = yield from _stream(file, data, compression.decompressor())
        data, zeros = _after_zeros(file, data)
        # BGZF is gzip in blocks, of which the last is empty.
        streams, unfinished = streams + 1, is_block and size > 0
        if zeros % compression.padding or (zeros and unfinished and data):
            raise DamageError(f"the zero bytes after stream {streams} are no valid padding")
    if unfinished:
        raise DamageError("the block that ends a BGZF file is missing")


def _stream(
    file: IO[bytes], data: bytes, decompressor: Any
) -> Generator[bytes, None, tuple[int, bytes]]:
    """Yield the content of the stream that `data` starts. Return its size, and the bytes after."""
    size = 0
    while not decompressor.eof:
        try:
            block = decompressor.decompress(data, _OUTPUT)
        except (OSError, lzma.LZMAError, zlib.error) as error:
            raise DamageError(str(error)) from None
        # zlib hands back the input that it has not used, while the others keep it.
        data = getattr(decompressor, "unconsumed_tail", b"")
        if block:
            size += len(block)
            yield block
        elif not (decompressor.eof or data or (data := file.read(_INPUT))):
            raise DamageError("it ends inside a stream")
    return size, decompressor.unused_data


def _after_zeros(file: IO[bytes], data: bytes) -> tuple[bytes, int]:
    """The next bytes that are not zero, which are none at the end, and the number of zeros."""
    zeros = 0
    while data := data or file.read(_INPUT):
        rest = data.lstrip(b"\0")
        zeros, data = zeros + len(data) - len(rest), rest
        if data:
            break
    return data, zeros


class _Blocks(io.RawIOBase):
    """Blocks of bytes as a file. A read is short only at the end, so `peek` sees enough."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = blocks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        done = 0
        while done < len(buffer):
            self._rest = self._rest or memoryview(next(self._blocks, b""))
            if not (size := min(len(self._rest), len(buffer) - done)):
                break
            buffer[done : done + size], self._rest = self._rest[:size], self._rest[size:]
            done += size
        return done
