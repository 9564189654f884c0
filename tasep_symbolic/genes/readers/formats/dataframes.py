"""A pandas DataFrame as the source of a table. pandas itself is never imported."""

import re
from collections.abc import Iterator
from typing import Any, Protocol, TypeGuard

from ....support.errors import InputError
from .cells import CellLine
from .files import FileName, InputFile


class DataFrame(Protocol):
    @property
    def iloc(self) -> Any: ...

    @property
    def columns(self) -> Any: ...


TableLike = FileName | DataFrame


class FrameFile(InputFile):
    """A DataFrame's names and rows as lines of text, with tabs between the cells."""

    def is_text(self) -> bool:
        return False

    def cells(self) -> Iterator[CellLine]:
        """The rows, numbered from 1, after the names as row 0 if there are any."""
        for number, text in enumerate((self.content or b"").decode().split("\n")):
            if number or text.strip():
                yield CellLine(number, text.split("\t"))


def is_frame(given: object) -> TypeGuard[DataFrame]:
    return hasattr(type(given), "iloc") and hasattr(given, "columns")


def frame_file(frame: Any, index_first: bool) -> FrameFile:
    """A DataFrame as a file. An index of labels is a column too: the first, or else the last."""
    if frame.columns.nlevels > 1:
        raise InputError("the DataFrame has several levels of column names", advice="keep one")
    names = [re.sub(r"^Unnamed: [0-9]+$", "", _text(name)) for name in frame.columns]
    if list(frame.columns) == list(range(len(names))):
        names = [""] * len(names)
    columns = [[name, *_cells(frame.iloc[:, j])] for j, name in enumerate(names)]
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    index = [
        [_text(level.name or ""), *_cells(level)]
        for level in levels
        if level.name or level.dtype.kind not in "iu"
    ]
    columns = index + columns if index_first else columns + index
    text = "\n".join(map("\t".join, zip(*columns, strict=True)))
    return FrameFile("DataFrame", text.encode(errors="replace"))


def _cells(column: Any) -> list[str]:
    missing = "NA" if column.dtype.kind in "iuf" else ""
    values = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [missing if is_missing else _text(value) for value, is_missing in values]


def _text(value: Any) -> str:
    if isinstance(value, float):
        # One missing value makes floats of whole numbers, which may be the names of genes.
        return str(value).removesuffix(".0")
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        value = f"[{','.join(map(str, value))}]"
    return str(value).replace("\t", " ").replace("\n", " ").strip()
