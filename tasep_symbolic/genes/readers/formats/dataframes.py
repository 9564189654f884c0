"""A pandas DataFrame as the source of a table. pandas itself is never imported."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, Protocol, TypeGuard

from ....support.errors import InputError, quoted
from .cells import CellLine, counts_up, is_number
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

    def cells(self, chosen: Iterable[object], notes: list[str]) -> Iterator[CellLine]:
        """The rows, numbered from 1, after the names as row 0 if there are any.

        Names that are numbers may be a lost row, unless they count up or the user has `chosen` one.
        """
        header, *rows = (self.content or b"").decode().split("\n")
        if header.strip():
            names = header.split("\t")
            numbers = list(filter(is_number, names))
            are_sites = len(numbers) > 3 and counts_up(numbers)
            if numbers and not are_sites and set(names).isdisjoint(chosen):
                cause = f"{quoted(numbers[0])} is the name of a column, and is not read as a value"
                advice = "if its file has no header, give pandas header=None"
                notes.append(f"{self.name}: {cause}; {advice}")
            yield CellLine(0, names)
        for number, text in enumerate(rows, 1):
            yield CellLine(number, text.split("\t"))


def is_frame(given: object) -> TypeGuard[DataFrame]:
    """Whether this is pandas's table. That of polars, pyarrow or Dask is refused."""
    if hasattr(given, "columns") and not hasattr(type(given), "iat"):
        how = "compute()" if hasattr(given, "compute") else "to_pandas()"
        cause = f"a table must be a pandas DataFrame, not {type(given).__module__.split('.')[0]}'s"
        raise InputError(cause, advice=f"convert it, as with .{how}")
    return hasattr(given, "columns")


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
    index = [level for level in index if level not in columns]
    columns = index + columns if index_first else columns + index
    header, *rows = zip(*columns, strict=True) if columns else [()]
    # A row with nothing in it still has its site, as it does among floats.
    empty = ["NA" if any(map(is_number, cells[1:1000])) else "" for cells in columns]
    text = "\n".join(map("\t".join, [header, *(row if any(row) else empty for row in rows)]))
    return FrameFile("DataFrame", text.encode(errors="replace"))


def _cells(column: Any) -> list[str]:
    missing = "NA" if column.dtype.kind in "iuf" else ""
    cells = column.tolist()
    if column.dtype.kind == "f" and (size := column.dtype.itemsize) < 8:
        # A short float stands for the decimal that it prints as, and not for 0.10000000149.
        cells = [float(str(x)) for x in column.to_numpy(f"f{size}", na_value=math.nan)]
    values = zip(cells, column.isna().tolist(), strict=True)
    return [missing if is_missing else _text(value) for value, is_missing in values]


def _text(value: Any) -> str:
    if isinstance(value, float):
        # One missing value makes floats of whole numbers, which may be the names of genes.
        return str(value).removesuffix(".0")
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        value = f"[{','.join(map(str, value))}]"
    return str(value).replace("\t", " ").replace("\n", " ").strip()
