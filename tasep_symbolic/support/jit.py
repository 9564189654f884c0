"""The one place that sets numba's options and cache, and the types that the kernels share.

It is also the only one that uses private parts of numba: the class `FunctionCache` with its
`_index_key` and `_cache_file`, and a dispatcher's `_cache`. The public ``cache=True`` will not do.
It raises on a damaged file or without a writable folder. And it stamps a function with its own file
only, so code and constants from other files stay stale, even after an upgrade. The tests of this
module fail if numba changes those parts.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Vector = NDArray[np.float64]
# Unsigned indices spare numba its test for negative ones, which blocks vectorisation.
U = np.uint64


class _Stamp:
    """A digest of all that numba compiles into a function, in whatever file it stands.

    That is its code, defaults and options, and the same of each function that it names, the
    values of the constants that they name, and the fields of their named tuples. A function
    that numba compiles by other code than its own names that code in its `compiled_by`.
    """

    def __init__(self, dispatcher: Any, argument_types: Any) -> None:
        self._package = dispatcher.py_func.__module__.partition(".")[0]
        self._seen: set[object] = set()
        self.digest = _digest(self._describe((dispatcher, *argument_types)))

    def _describe(self, value: Any) -> object:
        """Plain data that is the same in every process, and changes when the value does."""
        if type(value) in (str, bytes, int):
            return value
        if is_jitted(value):
            return self._describe((value.targetoptions, value.locals, self._code(value.py_func)))
        if isinstance(value, FunctionType) and value.__module__.partition(".")[0] == self._package:
            return self._code(value)
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, value.co_varnames, self._describe(value.co_consts)
        if isinstance(value, numba.types.Type) and hasattr(value, "types"):
            return getattr(value, "fields", ()), self._describe(value.types)
        if isinstance(value, tuple | list):
            return getattr(value, "_fields", ()), [self._describe(item) for item in value]
        if isinstance(value, set | frozenset | dict):
            items = value.items() if isinstance(value, dict) else value
            return sorted(repr(self._describe(item)) for item in items)
        if isinstance(value, np.ndarray):
            return pickle.dumps(value)
        if isinstance(value, np.generic):
            return value.dtype.str, value.tobytes()
        if hasattr(value, "__name__"):
            return value.__name__, getattr(value, "_fields", ())
        return repr(value)

    def _code(self, function: Any) -> object:
        if function in self._seen:
            return function.__qualname__
        self._seen.add(function)
        names = sorted(set(_names_in(function.__code__)))
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        named = list(_values_of(names, function.__globals__, set()))
        lowering = getattr(function, "compiled_by", None)
        parts = self._describe((function.__code__, function.__defaults__, cells, named, lowering))
        return _digest(parts)


def _digest(data: object) -> str:
    return hashlib.sha256(repr(data).encode()).hexdigest()


def _names_in(code: CodeType) -> Iterator[str]:
    """The global names and the attributes that some code uses, also in its inner functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _values_of(names: list[str], space: dict[str, Any], opened: set[ModuleType]) -> Iterator[Any]:
    """What the names mean in a namespace, and in the modules that they lead to."""
    for name in filter(space.__contains__, names):
        yield name, (value := space[name])
        # NumPy's namespace grows as it is used, which must not change the stamp.
        if isinstance(value, ModuleType) and value is not np and value not in opened:
            opened.add(value)
            yield from _values_of(names, vars(value), opened)


class _KeyedFiles:
    """numba's cache files, with each piece of code stored beside its own key.

    numba writes the index before the code, and reuses the names of files. So a failed write, or
    two processes that write at once, can leave a key that leads to other code.
    """

    def __init__(self, files: Any) -> None:
        self._files = files

    def save(self, key: Any, code: Any) -> None:
        self._files.save(key, (key, code))

    def load(self, key: Any) -> Any:
        stored = self._files.load(key)
        return stored[1] if stored is not None and stored[0] == key else None

    def flush(self) -> None:
        self._files.flush()


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache that is never stale. Damaged or unwritable files only cost a compilation."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self.dispatcher = dispatcher
        self._cache_file: Any = _KeyedFiles(self._cache_file)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        stamp = _Stamp(self.dispatcher, getattr(sig, "args", sig))
        return *super()._index_key(sig, codegen), stamp.digest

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
    # A numba that would not ask for the stamp gets no cache. Nor does one that is switched off.
    if hasattr(FunctionCache, "_index_key") and dispatcher is not function:
        with suppress(RuntimeError, OSError, AttributeError):
            dispatcher._cache = _Cache(dispatcher)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A helper that becomes part of the compiled function that calls it."""
    return cast(F, numba.njit(inline="always")(function))
