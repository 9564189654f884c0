"""How many cores to use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from .errors import InputError

_alone = ContextVar("alone", default=False)


def thread_count() -> int:
    """The number of threads to use: ``TASEP_THREADS`` or ``NUMBA_NUM_THREADS``, or all cores."""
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
    """The cores open to this process, within a container's quota and Windows' limit."""
    import loky

    return int(loky.cpu_count())


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep a task on one thread, because it is one of many that already fill the cores."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)
