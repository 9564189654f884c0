"""The one place that sets numba's options, and the types that the kernels share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Vector = NDArray[np.float64]
# Unsigned indices spare numba its test for negative ones, which blocks vectorisation.
U = np.uint64


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache whose damaged or unwritable files only cost a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            # Damaged pickles fail in many ways. An empty index lets the new code be saved.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def compiled(function: F, *, fused: bool = True) -> F:
    """Compile on first use, and cache the result if any cache folder is writable.

    The code releases the GIL. With `fused` it may fuse a product and a sum, but it never
    reorders a sum. It does not notice Ctrl-C, so callers keep each call short.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    if fused:
        options["fastmath"] = {"contract"}
    dispatcher: Any = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A helper that becomes part of the compiled function that calls it."""
    return cast(F, numba.njit(inline="always")(function))
