"""How many cores to use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from .errors import InputError

_alone = ContextVar("alone", default=False)


def thread_count() -> int:
    """``TASEP_THREADS`` or ``NUMBA_NUM_THREADS`` if set, else the cores open to this process."""
    if _alone.get():
        return 1
    for name in ("TASEP_THREADS", "NUMBA_NUM_THREADS"):
        if value := os.environ.get(name):
            if not value.isdecimal() or int(value) < 1:
                raise InputError(f"{name} must be a positive whole number")
            return int(value)
    return _cores()


@cache
def _cores() -> int:
    """Within a container's CPU quota, and the most processes that Windows can wait for."""
    import loky

    return int(loky.cpu_count())


@contextmanager
def one_thread() -> Iterator[None]:
    """For a task that is one of many: whatever runs them has already filled the cores."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)
