"""A vector of four numbers as a Numba type, so that kernels work on four independent problems at once.

Arithmetic and comparisons act lane by lane, and a plain number stands for itself in every lane. An array
for `load` and `store` is C-contiguous with a last axis of `WIDTH`; the index counts vectors from its start.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from headrace.arrays import Floats
from headrace.linalg.compiling import inline, routine

WIDTH = 4
Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_CACHE_LINE = 64


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _MaskType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("Lanes")
_mask = _MaskType("LaneMask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_MaskType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))
)


def _compiled_only(name: str) -> Callable[..., Any]:
    def function(*_: Any) -> Any:
        raise TypeError(f"{name} works only inside a kernel")

    function.__name__ = function.__qualname__ = name
    return function


load = _compiled_only("load")  # (array, index)
store = _compiled_only("store")  # (array, index, lanes)
spread = _compiled_only("spread")  # (number): the number in every lane
where = _compiled_only("where")  # (mask, if_true, if_false)
larger = _compiled_only("larger")  # (a, b); b if either is NaN
smaller = _compiled_only("smaller")  # (a, b); b if either is NaN
lane = _compiled_only("lane")  # (lanes, index)
pack = _compiled_only("pack")  # (a, b, c, d): one number in each lane


def _define(function: Any, result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...]) -> None:
    """Give `function` a meaning for each form of arguments. Numbers reach `emit` spread over the lanes."""

    def check(*given: Any) -> Any:
        fits = (len(form) == len(given) and all(map(isinstance, given, form)) for form in forms)
        contiguous = all(kind.layout == "C" for kind in given if isinstance(kind, types.Array))
        return result if any(fits) and contiguous else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def prepare(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return builder.bitcast(
                    context.make_array(kind)(context, builder, value).data, _VECTOR.as_pointer()
                )
            if isinstance(kind, types.Integer):
                return context.cast(builder, value, kind, types.intp)
            if isinstance(kind, types.Float):
                vector = ir.Constant(_VECTOR, ir.Undefined)
                for index in range(WIDTH):
                    vector = builder.insert_element(vector, value, ir.IntType(32)(index))
                return vector
            return value

        value = emit(builder, *map(prepare, signature.args, values))
        return context.get_dummy_value() if result is types.none else value

    typers = {
        1: lambda a: check(a),
        2: lambda a, b: check(a, b),
        3: lambda a, b, c: check(a, b, c),
        4: lambda a, b, c, d: check(a, b, c, d),
    }
    type_callable(function)(lambda _: typers[len(forms[0])])
    for form in forms:
        lower_builtin(function, *form)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _absolute(builder: Any, a: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{WIDTH}f64"), [a])


def _pack(builder: Any, *spread_numbers: Any) -> Any:
    vector = spread_numbers[0]
    for index in map(ir.IntType(32), range(1, WIDTH)):
        vector = builder.insert_element(
            vector, builder.extract_element(spread_numbers[index.constant], index), index
        )
    return vector


def _load(builder: Any, data: Any, index: Any) -> Any:
    return builder.load(builder.gep(data, [index]), align=8)


def _store(builder: Any, data: Any, index: Any, value: Any) -> Any:
    return builder.store(value, builder.gep(data, [index]), align=8)


_PAIRS = ((_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType))
for _name, _operators in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}.items():
    for _operator in _operators:
        _define(_operator, _lanes, _arithmetic(_name), *_PAIRS)
_define(operator.gt, _mask, _comparison(">"), *_PAIRS)
_define(operator.lt, _mask, _comparison("<"), *_PAIRS)
_define(operator.neg, _lanes, lambda builder, a: builder.fneg(a), (_LanesType,))
_define(abs, _lanes, _absolute, (_LanesType,))
_define(larger, _lanes, _choice(">"), *_PAIRS)
_define(smaller, _lanes, _choice("<"), *_PAIRS)
_define(where, _lanes, lambda builder, *args: builder.select(*args), *((_MaskType, *pair) for pair in _PAIRS))
_define(spread, _lanes, lambda _, a: a, (types.Float,))
_define(lane, types.float64, lambda builder, a, i: builder.extract_element(a, i), (_LanesType, types.Integer))
_define(pack, _lanes, _pack, (types.Float,) * WIDTH)
_define(load, _lanes, _load, (types.Array, types.Integer))
_define(
    store,
    types.none,
    _store,
    (types.Array, types.Integer, _LanesType),
    (types.Array, types.Integer, types.Float),
)


@inline
def add_to(array: Floats, index: int, value: Lanes) -> None:
    store(array, index, load(array, index) + value)


@inline
def load_pair(array: Floats, index: int) -> tuple[Lanes, Lanes]:
    return load(array, 2 * index), load(array, 2 * index + 1)


@inline
def store_pair(array: Floats, index: int, first: Lanes, second: Lanes) -> None:
    store(array, 2 * index, first)
    store(array, 2 * index + 1, second)


@inline
def add_to_pair(array: Floats, index: int, first: Lanes, second: Lanes) -> None:
    add_to(array, 2 * index, first)
    add_to(array, 2 * index + 1, second)


@inline
def total(a: Lanes) -> Any:
    return (lane(a, 0) + lane(a, 1)) + (lane(a, 2) + lane(a, 3))


@inline
def largest(a: Lanes) -> Any:
    return max(max(lane(a, 0), lane(a, 1)), max(lane(a, 2), lane(a, 3)))


@routine
def clear(array: Floats) -> None:
    for index in range(array.size // WIDTH):
        store(array, index, 0.0)


def allocate(leading: tuple[int, ...] = (), /, **shapes: tuple[int, ...]) -> dict[str, Floats]:
    """Arrays of zero vectors by name, each with the `leading` axes before its own.

    They are cut from one block of memory, so that the system can give it large pages.
    """
    per_line = _CACHE_LINE // 8
    sizes = [math.prod(leading + shape) * WIDTH for shape in shapes.values()]
    # An odd number of cache lines each keeps arrays that are read together out of each other's cache sets.
    spans = [(-(-size // per_line) | 1) * per_line for size in sizes]
    block = np.zeros(sum(spans) + per_line)
    start = -block.ctypes.data % _CACHE_LINE // 8
    arrays = {}
    for (name, shape), size, span in zip(shapes.items(), sizes, spans, strict=True):
        arrays[name] = block[start : start + size].reshape(*leading, *shape, WIDTH)
        start += span
    return arrays
