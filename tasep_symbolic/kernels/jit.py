"""The one place that sets numba's options, and the types that the kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Vector = NDArray[np.float64]
# Unsigned indices spare numba its test for negative ones, which blocks vectorisation.
U = np.uint64


def compiled(function: F, *, fused: bool = True) -> F:
    """Compile on first use, and cache the result if any cache folder is writable.

    The code releases the GIL. With `fused` it may fuse a product and a sum, but it never
    reorders a sum. It does not notice Ctrl-C, so callers keep each call short.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    if fused:
        options["fastmath"] = {"contract"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(F, numba.njit(**options)(function))


def inlined(function: F) -> F:
    """A helper that becomes part of the compiled function that calls it."""
    return cast(F, numba.njit(inline="always")(function))
