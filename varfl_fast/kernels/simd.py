"""Pointers, bits and vectors for the kernels.

LLVM will not vectorize a running minimum with its index, and its own vector loops start at 16
elements, more than most networks have sites. These types compile on any processor: LLVM splits
each vector into as many of the machine's own as it takes. So no result depends on the machine.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
# Two registers with AVX-512, four with AVX2 and eight with NEON. Wider shares a loop's overhead
# among more numbers, but wastes more on padding. It must divide the 64 bits of a word.
WIDE = 16
CACHE_LINE = 8  # in numbers

Pointer: TypeAlias = Any
Vector: TypeAlias = Any

_TAG = 2**24 - 1
_INDEX, _WORD = ir.IntType(32), ir.IntType(64)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int) -> None:
        super().__init__(name=f"varfl_vector{lanes}")
        self.lanes = lanes


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, _doubles(vector.lanes))


register_model(_VectorType)(_VectorModel)


def _doubles(lanes: int) -> Any:
    return ir.VectorType(ir.DoubleType(), lanes)


def _emit(result: Any, arguments: tuple[Any, ...], build: Callable[..., Any]) -> tuple[Any, Any]:
    return result(*arguments), lambda _context, builder, _signature, values: build(builder, *values)


def _intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(definition)


@_intrinsic
def address(_: Any, array: Any, offset: Any) -> Any:
    """A pointer to element `offset` of a pointer or C-contiguous array. It is unchecked."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.gep(data, [values[1]])

    if isinstance(array, types.CPointer):
        return _emit(array, (array, types.intp), lambda b, start, at: b.gep(start, [at]))
    if array.layout != "C":
        return None
    return types.CPointer(array.dtype)(array, types.intp), build


@_intrinsic
def aligned(_: Any, pointer: Any) -> Any:
    """The first start of a cache line from `pointer` on."""

    def build(builder: Any, at: Any) -> Any:
        before = builder.lshr(builder.neg(builder.ptrtoint(at, _WORD)), _WORD(3))
        return builder.gep(at, [builder.and_(before, _WORD(CACHE_LINE - 1))])

    return _emit(pointer, (pointer,), build)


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


@_intrinsic
def plain_loops(_: Any) -> Any:
    """Keep LLVM from unrolling and vectorizing the loops of the function that calls this.

    They are short, so that would slow them, and it would take much of the time to compile.
    """

    def build(builder: Any) -> Any:
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noimplicitfloat")
        return ir.IntType(1)(True)

    return _emit(types.boolean, (), build)


@_intrinsic
def tagged(_: Any, number: Any, tag: Any) -> Any:
    """`number` with its last digits replaced by a tag, so that a minimum tells where it was."""

    def build(builder: Any, value: Any, label: Any) -> Any:
        high = builder.and_(builder.bitcast(value, _WORD), _WORD(~_TAG))
        return builder.bitcast(builder.or_(high, label), value.type)

    return _emit(types.float64, (types.float64, types.int64), build)


@_intrinsic
def tag_of(_: Any, number: Any) -> Any:
    return _emit(types.int64, (number,), lambda b, x: b.and_(b.bitcast(x, _WORD), _WORD(_TAG)))


@_intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest bit that is set. There must be one."""
    return _emit(types.int64, (types.int64,), lambda b, bits: b.cttz(bits, ir.IntType(1)(True)))


@_intrinsic
def higher_bits(_: Any, word: Any) -> Any:
    """The word without its lowest bit. Numba's own `word - 1` is undefined if it overflows."""
    return _emit(types.int64, (types.int64,), lambda b, bits: b.and_(bits, b.sub(bits, _WORD(1))))


def _vector_at(builder: Any, lanes: int, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _doubles(lanes).as_pointer())


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    picks = ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, picks)


def _makers(lanes: int) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """`load(pointer, offset)`, and `splat(value)`, which puts one number in every lane."""

    def read(builder: Any, *at: Any) -> Any:
        return builder.load(_vector_at(builder, lanes, *at), align=8)

    def repeat(builder: Any, number: Any) -> Any:
        first = builder.insert_element(ir.Constant(_doubles(lanes), None), number, _INDEX(0))
        return _shuffled(builder, first, [0] * lanes)

    def load(_: Any, pointer: Any, offset: Any) -> Any:
        return _emit(_VectorType(lanes), (pointer, types.intp), read)

    def splat(_: Any, value: Any) -> Any:
        return _emit(_VectorType(lanes), (types.float64,), repeat)

    return _intrinsic(load), _intrinsic(splat)


load, splat = _makers(LANES)
load_wide, splat_wide = _makers(WIDE)


@_intrinsic
def store(_: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def build(builder: Any, start: Any, index: Any, values: Any) -> Any:
        builder.store(values, _vector_at(builder, vector.lanes, start, index), align=8)
        return index

    return _emit(types.intp, (pointer, types.intp, vector), build)


def _if_less(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


@_intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left < right else otherwise`."""
    return _emit(left, (left, right, then, otherwise), _if_less)


@_intrinsic
def if_set(_: Any, word: Any, then: Any, otherwise: Any) -> Any:
    """In lane k, `then` if bit k of the word is set, or else `otherwise`."""

    def build(builder: Any, bits: Any, *choices: Any) -> Any:
        low = builder.trunc(bits, ir.IntType(then.lanes))
        flags = builder.bitcast(low, ir.VectorType(ir.IntType(1), then.lanes))
        return builder.select(flags, *choices)

    return _emit(then, (types.int64, then, otherwise), build)


@_intrinsic
def lesser(_: Any, left: Any, right: Any) -> Any:
    return _emit(left, (left, right), lambda b, x, y: _if_less(b, x, y, x, y))


@_intrinsic
def greater(_: Any, left: Any, right: Any) -> Any:
    return _emit(left, (left, right), lambda b, x, y: _if_less(b, y, x, x, y))


@_intrinsic
def least(_: Any, vector: Any) -> Any:
    """The smallest lane."""

    def build(builder: Any, values: Any) -> Any:
        while half := values.type.count // 2:
            low, high = (_shuffled(builder, values, [*range(k, k + half)]) for k in (0, half))
            values = _if_less(builder, low, high, low, high)
        return builder.extract_element(values, _INDEX(0))

    return _emit(types.float64, (vector,), build)


@_intrinsic
def sum_of(_: Any, vector: Any) -> Any:
    """The sum of the lanes, in one fixed order."""

    def build(builder: Any, values: Any) -> Any:
        while half := values.type.count // 2:
            low, high = (_shuffled(builder, values, [*range(k, k + half)]) for k in (0, half))
            values = builder.fadd(low, high)
        return builder.extract_element(values, _INDEX(0))

    return _emit(types.float64, (vector,), build)


def _compared(builder: Any, relation: str, left: Any, right: Any) -> Any:
    flags = builder.fcmp_ordered(relation, left, right)
    return builder.zext(builder.bitcast(flags, ir.IntType(left.type.count)), _WORD)


@_intrinsic
def equal_lanes(_: Any, left: Any, right: Any) -> Any:
    """A word whose bit k says whether `left == right` in lane k."""
    return _emit(types.int64, (left, right), lambda b, x, y: _compared(b, "==", x, y))


@_intrinsic
def less_lanes(_: Any, left: Any, right: Any) -> Any:
    """A word whose bit k says whether `left < right` in lane k."""
    return _emit(types.int64, (left, right), lambda b, x, y: _compared(b, "<", x, y))


@_intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Whether `left < right` in some lane."""

    def build(builder: Any, lefts: Any, rights: Any) -> Any:
        return builder.icmp_unsigned("!=", _compared(builder, "<", lefts, rights), _WORD(0))

    return _emit(types.boolean, (left, right), build)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return left if isinstance(left, _VectorType) and left == right else None

    type_callable(operation)(lambda _context: typer)
    lower_builtin(operation, _VectorType, _VectorType)(
        lambda _context, builder, _signature, values: getattr(builder, instruction)(*values)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
