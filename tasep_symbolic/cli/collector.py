"""A pause of Python's cycle collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """Millions of new tuples, none in a cycle, would keep Python's cycle collector busy."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on and not gc.get_freeze_count():
            # This moves them to the oldest generation, without a look at each.
            gc.freeze()
            gc.unfreeze()
        if was_on:
            gc.enable()
