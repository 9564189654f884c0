"""Vectors of `LANES` floats that compiled code holds in registers.

numba vectorises only simple loops, and cannot pass a value from one lane to the next. So this
module gives it a vector type, through its public interface for extensions. The operators
``+ - * /`` act on each lane, and take a number for a vector of equal lanes. ``< <= >=`` give
1 or 0 in each lane. A *table* is an array of floats, read as a list of vectors.

Each function is stated twice: in NumPy, which says what it means and runs if compilation is
switched off, and in LLVM's generic instructions. LLVM fits those to any processor, and splits
a vector that is wider than its registers. No index is checked.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from .jit import F, Vector

LANES = 8
Lanes: TypeAlias = Any
"""A vector in compiled code, and otherwise an array."""
Emitter = Callable[..., Any]
"""From LLVM's builder and the arguments to the result."""
_DOUBLE, _INDEX, _BYTES = ir.DoubleType(), ir.IntType(64), 8
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_EMITTERS: list[Emitter] = []
"""All that `_teach` was given. It is kept so that a change of any makes cached kernels stale."""


class _Lanes(types.Type):
    """The type that numba knows a vector by."""


_TYPE = _Lanes("lanes")
register_model(_Lanes)(partial(models.PrimitiveModel, be_type=_VECTOR))


def _teach(function: Any, emit: Emitter, kinds: tuple[Any, ...], result: Any = _TYPE) -> None:
    """Compile the calls of a function, with arguments of some `kinds`, by `emit`.

    That gets an ``Array`` as the address of its data, and a ``Number`` in each lane of a vector.
    """

    def typer(a: Any = None, b: Any = None, c: Any = None) -> Any:
        given = [kind for kind in (a, b, c) if kind is not None]
        return result if len(given) == len(kinds) and all(map(isinstance, given, kinds)) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def converted(value: Any, given: Any, kind: Any) -> Any:
            if kind is types.Array:
                return context.make_array(given)(context, builder, value).data
            if kind is types.Number:
                number = context.cast(builder, value, given, types.float64)
                vector = builder.insert_element(_VECTOR(None), number, _INDEX(0))
                return _shuffle(builder, vector, vector, [0] * LANES)
            return value

        return emit(builder, *map(converted, values, signature.args, kinds))

    type_callable(function)(lambda context: typer)
    lower_builtin(function, *kinds)(lower)
    _EMITTERS.append(emit)


def _compiled_by(emit: Emitter, *kinds: Any, result: Any = _TYPE) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        _teach(function, emit, kinds, result)
        # The cache's stamp of each kernel that calls the function covers this.
        vars(function)["compiled_by"] = _teach
        return function

    return decorate


def _arithmetic(name: str) -> Emitter:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(sign: str) -> Emitter:
    one, zero = _VECTOR([1.0] * LANES), _VECTOR([0.0] * LANES)
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), one, zero)


for _operator, _emit in (
    (operator.add, _arithmetic("fadd")),
    (operator.sub, _arithmetic("fsub")),
    (operator.mul, _arithmetic("fmul")),
    (operator.truediv, _arithmetic("fdiv")),
    (operator.lt, _comparison("<")),
    (operator.le, _comparison("<=")),
    (operator.ge, _comparison(">=")),
):
    for _kinds in (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes):
        _teach(_operator, _emit, _kinds)


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), LANES)(lanes))


def _shifted(builder: Any, first: Any, vector: Any) -> Any:
    return _shuffle(builder, first, vector, [*range(LANES - 1, 2 * LANES - 1)])


def _last(builder: Any, vector: Any) -> Any:
    return builder.extract_element(vector, _INDEX(LANES - 1))


def _summed(builder: Any, vector: Any) -> Any:
    return reduce(builder.fadd, [builder.extract_element(vector, _INDEX(k)) for k in range(LANES)])


def _gather(builder: Any, data: Any, indices: Any) -> Any:
    vector, indices = _VECTOR(None), builder.fptosi(indices, ir.VectorType(_INDEX, LANES))
    for lane in map(_INDEX, range(LANES)):
        item = builder.load(builder.gep(data, [builder.extract_element(indices, lane)]))
        number = item if item.type == _DOUBLE else builder.sitofp(item, _DOUBLE)
        vector = builder.insert_element(vector, number, lane)
    return vector


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


def _load(builder: Any, data: Any, index: Any) -> Any:
    return builder.load(_address(builder, data, index), align=_BYTES)


def _store(builder: Any, data: Any, index: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, data, index), align=_BYTES)


@_compiled_by(lambda builder: _VECTOR(list(map(float, range(LANES)))))
def numbered() -> Lanes:
    """0, 1, 2, …"""
    return np.arange(float(LANES))


@_compiled_by(lambda builder, vector: vector, types.Number)
def spread(number: float) -> Lanes:
    """The same number in each lane."""
    return np.full(LANES, float(number))


@_compiled_by(_shifted, types.Number, _Lanes)
def shifted(first: float, vector: Lanes) -> Lanes:
    """Each lane takes the value of the one before it, and lane 0 takes `first`."""
    return np.append(first, vector[:-1])


@_compiled_by(_last, _Lanes, result=types.float64)
def last(vector: Lanes) -> float:
    """The value of the last lane."""
    return float(vector[-1])


@_compiled_by(_summed, _Lanes, result=types.float64)
def summed(vector: Lanes) -> float:
    """The sum of the lanes."""
    return float(sum(vector))


@_compiled_by(_gather, types.Array, _Lanes)
def gather(values: NDArray[Any], indices: Lanes) -> Lanes:
    """The items of a contiguous array of floats or integers, at whole `indices`."""
    return values[indices.astype(int)].astype(float)


@_compiled_by(_load, types.Array, types.Integer)
def load(table: Vector, index: int) -> Lanes:
    """A vector of a table."""
    return table.reshape(-1, LANES)[index].copy()


@_compiled_by(_store, types.Array, types.Integer, _Lanes, result=types.none)
def store(table: Vector, index: int, vector: Lanes) -> None:
    """Set a vector of a table."""
    table.reshape(-1, LANES)[index] = vector


def zero_table(vectors: int) -> Vector:
    """A table of zeros whose vectors do not straddle the lines of the processor's cache."""
    memory = np.zeros((vectors + 1) * LANES)
    start = -(memory.ctypes.data // _BYTES) % LANES
    return memory[start : start + vectors * LANES]
