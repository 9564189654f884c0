"""How many cores to use."""

import os

from ..errors import InputError


def thread_count() -> int:
    """``TASEP_THREADS`` or ``NUMBA_NUM_THREADS`` if set, else the cores open to this process."""
    for name in ("TASEP_THREADS", "NUMBA_NUM_THREADS"):
        if value := os.environ.get(name):
            if not value.isdecimal() or int(value) < 1:
                raise InputError(f"{name} must be a positive whole number")
            return int(value)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
