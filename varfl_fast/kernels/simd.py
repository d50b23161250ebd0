"""Pointers and four-wide vectors for the kernels.

LLVM will not vectorize a running minimum with its index, and its own vector loops start at 16
elements, more than most networks have sites. These types compile on any processor: LLVM splits
vectors that are too wide for it.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4

Pointer: TypeAlias = Any
Vector: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="varfl_vector")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


register_model(_VectorType)(_VectorModel)
_VECTOR = _VectorType()


def _emit(result: Any, arguments: tuple[Any, ...], build: Callable[..., Any]) -> tuple[Any, Any]:
    return result(*arguments), lambda _context, builder, _signature, values: build(builder, *values)


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(definition)


@_intrinsic
def address(_: Any, array: Any, offset: Any) -> Any:
    """A pointer to element `offset` of a C-contiguous array. Indexing it is unchecked."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.gep(data, [values[1]])

    if array.layout != "C":
        return None
    return types.CPointer(array.dtype)(array, types.intp), build


@_intrinsic
def is_raised(_: Any, flag: Any) -> Any:
    """Whether another thread has set the byte at `flag`. The read is never hoisted."""
    return _emit(
        types.boolean,
        (flag,),
        lambda b, at: b.trunc(b.load_atomic(at, "monotonic", 1), ir.IntType(1)),
    )


@_intrinsic
def prefetch(_: Any, pointer: Any) -> Any:
    """Start to bring the memory at `pointer` into the cache."""

    def build(builder: Any, at: Any) -> Any:
        byte = builder.bitcast(at, ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [byte.type, _INDEX, _INDEX, _INDEX])
        function = builder.module.declare_intrinsic("llvm.prefetch", [byte.type], kind)
        builder.call(function, [byte, _INDEX(0), _INDEX(3), _INDEX(1)])
        return ir.IntType(1)(True)

    return _emit(types.boolean, (pointer,), build)


def _vector_at(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _DOUBLES.as_pointer())


@_intrinsic
def load(_: Any, pointer: Any, offset: Any) -> Any:
    return _emit(_VECTOR, (pointer, types.intp), lambda b, *at: b.load(_vector_at(b, *at), align=8))


@_intrinsic
def store(_: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def build(builder: Any, start: Any, index: Any, values: Any) -> Any:
        builder.store(values, _vector_at(builder, start, index), align=8)
        return index

    return _emit(types.intp, (pointer, types.intp, vector), build)


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), lanes))


@_intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same number in every lane."""

    def build(builder: Any, number: Any) -> Any:
        first = builder.insert_element(ir.Constant(_DOUBLES, None), number, _INDEX(0))
        return _shuffled(builder, first, [0] * LANES)

    return _emit(_VECTOR, (types.float64,), build)


@_intrinsic
def lane_numbers(_: Any) -> Any:
    return _emit(_VECTOR, (), lambda _b: ir.Constant(_DOUBLES, [float(k) for k in range(LANES)]))


def _if_less(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


@_intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left < right else otherwise`."""
    return _emit(_VECTOR, (left, right, then, otherwise), _if_less)


@_intrinsic
def lesser(_: Any, left: Any, right: Any) -> Any:
    return _emit(_VECTOR, (left, right), lambda b, x, y: _if_less(b, x, y, x, y))


@_intrinsic
def greater(_: Any, left: Any, right: Any) -> Any:
    return _emit(_VECTOR, (left, right), lambda b, x, y: _if_less(b, y, x, x, y))


@_intrinsic
def least(_: Any, vector: Any) -> Any:
    """The smallest lane."""

    def build(builder: Any, values: Any) -> Any:
        for lanes in ([2, 3, 0, 1], [1, 0, 3, 2]):
            other = _shuffled(builder, values, lanes)
            values = _if_less(builder, values, other, values, other)
        return builder.extract_element(values, _INDEX(0))

    return _emit(types.float64, (vector,), build)


@_intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Whether `left < right` in some lane."""

    def build(builder: Any, lefts: Any, rights: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", lefts, rights), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _emit(types.boolean, (left, right), build)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _VECTOR if left == right == _VECTOR else None

    type_callable(operation)(lambda _context: typer)
    lower_builtin(operation, _VectorType, _VectorType)(
        lambda _context, builder, _signature, values: getattr(builder, instruction)(*values)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
