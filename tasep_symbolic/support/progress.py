"""A progress bar that appears only for long work on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], object]


def silent(amount: int) -> None:
    """Report progress to nobody."""


@contextmanager
def progress(total: float | None, label: str, unit: str = "states") -> Iterator[Advance]:
    """Yield a function that advances the bar by an amount."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    with tqdm(
        total=total, desc=label, unit=f" {unit}", unit_scale=True, delay=1, leave=False
    ) as bar:
        yield bar.update
