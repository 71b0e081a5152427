"""Eight numbers that the CPU handles at once, on whatever vector unit it has.

In Python they are a numpy array, and each function's body says what it does. In compiled code they
are an LLVM vector, which stays in registers, where an array's running sums would go through memory.
`abs`, `+`, `*` and the comparisons work lane by lane, with ordinary rounding.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

from pysubgroup.array_types import Flags, Floats
from pysubgroup.compiled import inlined

LANES = 8
Lanes = Floats


def spread(value: float) -> Lanes:
    return np.full(LANES, value)


def add_if(flags: Flags, total: Lanes, term: Lanes) -> Lanes:
    return np.where(flags, total + term, total)


@inlined
def load(values: Floats, start: int) -> Lanes:
    """The values from `start` on, with zeros past the end."""
    if start + LANES <= len(values):
        return _load_whole(values, start)
    lanes = spread(0.0)
    for lane in range(len(values) - start):
        lanes = _with_lane(lanes, lane, values[start + lane])
    return lanes


def store(values: Floats, start: int, lanes: Lanes) -> None:
    """There must be room for all the lanes."""
    values[start : start + LANES] = lanes


@inlined
def add_to(values: Floats, start: int, lanes: Lanes) -> None:
    store(values, start, _load_whole(values, start) + lanes)


def add_two(target: Floats, source: Floats) -> None:
    """Like `add_four`, one instruction in compiled code."""
    target[:2] += source[:2]


def add_four(target: Floats, source: Floats) -> None:
    target[:4] += source[:4]


def prefetch(values: NDArray[Any], index: int) -> None:
    """Have the CPU start to fetch a value that will be needed soon. It changes no result."""


def _load_whole(values: Floats, start: int) -> Lanes:
    return values[start : start + LANES].copy()


def _with_lane(lanes: Lanes, lane: int, value: float) -> Lanes:
    return np.where(np.arange(LANES) == lane, value, lanes)


# The compiled forms of all the above.


class _LanesType(types.Type):
    pass


_NUMBERS, _FLAGS = _LanesType("lanes of numbers"), _LanesType("lanes of flags")
_ARRAY = types.Array(types.float64, 1, "C", readonly=True)
_BYTES = types.Array(types.uint8, 1, "C", readonly=True)
_PLAIN = (_ARRAY, _BYTES, types.int64, types.float64)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ZEROS = ir.Constant(_VECTOR, [0.0] * LANES)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        vector = _VECTOR if kind == _NUMBERS else ir.VectorType(ir.IntType(1), LANES)
        super().__init__(manager, kind, vector)


def _compile(function: Callable[..., Any], signature: Any, emit: Callable[..., Any]) -> None:
    """`emit` takes an LLVM builder and the arguments, an array being the address of its data."""

    class Typing(AbstractTemplate):
        def generic(self, given: Any, keywords: Any) -> Any:
            fits = len(given) == len(signature.args) and all(
                kind == wanted or (wanted in _PLAIN and self.context.can_convert(kind, wanted))
                for kind, wanted in zip(given, signature.args, strict=True)
            )
            return signature if fits else None

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data
            if kind in (_ARRAY, _BYTES)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        result = emit(builder, *arguments)
        return context.get_dummy_value() if signature.return_type == types.none else result

    infer_global(function)(Typing)
    lower_builtin(function, *signature.args)(lower)


def _address(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


def _emit_spread(builder: Any, value: Any) -> Any:
    lanes = _ZEROS
    for lane in range(LANES):
        lanes = builder.insert_element(lanes, value, ir.IntType(32)(lane))
    return lanes


def _emit_add(width: int, builder: Any, *arrays: Any) -> None:
    pointer = ir.VectorType(ir.DoubleType(), width).as_pointer()
    target, source = (builder.bitcast(data, pointer) for data in arrays)
    total = builder.fadd(builder.load(target, align=8), builder.load(source, align=8))
    builder.store(total, target, align=8)


def _emit_prefetch(builder: Any, data: Any, index: Any) -> None:
    address, word = (
        builder.bitcast(builder.gep(data, [index]), ir.IntType(8).as_pointer()),
        ir.IntType(32),
    )
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    function = builder.module.declare_intrinsic("llvm.prefetch.p0i8", fnty=kind)
    builder.call(function, [address, word(0), word(3), word(1)])  # data, to read, into every cache


def _emit_abs(builder: Any, lanes: Any) -> Any:
    name, kind = f"llvm.fabs.v{LANES}f64", ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(builder.module.declare_intrinsic(name, fnty=kind), [lanes])


_compile(spread, _NUMBERS(types.float64), _emit_spread)
_compile(abs, _NUMBERS(_NUMBERS), _emit_abs)
_compile(
    add_if,
    _NUMBERS(_FLAGS, _NUMBERS, _NUMBERS),
    lambda b, flags, total, term: b.select(flags, b.fadd(total, term), total),
)
_compile(add_two, types.none(_ARRAY, _ARRAY), partial(_emit_add, 2))
_compile(add_four, types.none(_ARRAY, _ARRAY), partial(_emit_add, 4))
_compile(
    _load_whole,
    _NUMBERS(_ARRAY, types.int64),
    lambda b, data, start: b.load(_address(b, data, start), align=8),
)
_compile(
    store,
    types.none(_ARRAY, types.int64, _NUMBERS),
    lambda b, data, start, x: b.store(x, _address(b, data, start), align=8),
)
_compile(
    _with_lane,
    _NUMBERS(_NUMBERS, types.int64, types.float64),
    lambda b, x, lane, value: b.insert_element(x, value, lane),
)
_compile(prefetch, types.none(_ARRAY, types.int64), _emit_prefetch)
_compile(prefetch, types.none(_BYTES, types.int64), _emit_prefetch)
_ARITHMETIC, _COMPARISON = _NUMBERS(_NUMBERS, _NUMBERS), _FLAGS(_NUMBERS, _NUMBERS)
_compile(operator.add, _ARITHMETIC, lambda b, x, y: b.fadd(x, y))
_compile(operator.mul, _ARITHMETIC, lambda b, x, y: b.fmul(x, y))
_compile(operator.le, _COMPARISON, lambda b, x, y: b.fcmp_ordered("<=", x, y))
_compile(operator.gt, _COMPARISON, lambda b, x, y: b.fcmp_ordered(">", x, y))
_compile(operator.eq, _COMPARISON, lambda b, x, y: b.fcmp_ordered("==", x, y))
_compile(operator.ne, _COMPARISON, lambda b, x, y: b.fcmp_unordered("!=", x, y))
