"""Moving data between ordinary arrays and packs, inside kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from sgpetsc.simd.compile import inline
from sgpetsc.simd.pack import DOUBLES, LANES, Pack, load, store

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


def _data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


def _indices(values: Any) -> Any:
    return ir.Constant(ir.VectorType(_INT32, LANES), list(values))


@inline
def add_to(array: Any, index: int, value: Pack) -> None:
    store(array, index, load(array, index) + value)


def _view(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    array, strides = context.make_array(kind)(context, builder), [8 * LANES, 8][-len(shape) :]
    populate_array(array, data, shape, list(map(_INT64, strides)), _INT64(8), None)
    return array._getvalue()


@intrinsic(prefer_literal=True)
def scratch(typing: Any, packs: Any) -> Any:
    """A constant number of unset packs on the stack. They last until the function returns."""
    if not isinstance(packs, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        count = packs.literal_value
        with builder.goto_entry_block():
            memory = builder.alloca(DOUBLES, size=count)
        data = builder.bitcast(memory, ir.DoubleType().as_pointer())
        return _view(context, builder, signature.return_type, data, [_INT64(count), _INT64(LANES)])

    return types.Array(types.float64, 2, "C")(packs), generate


@intrinsic
def flat(typing: Any, array: Any) -> Any:
    """A view of a contiguous array of packs."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = context.make_array(array)(context, builder, args[0])
        return _view(context, builder, signature.return_type, whole.data, [whole.nitems])

    return types.Array(types.float64, 1, "C")(array), generate


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start loading an entry into cache. The index may be out of bounds."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = builder.gep(_data(context, builder, array, args[0]), [args[1]])
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        read, second_level, data = _INT32(0), _INT32(2), _INT32(1)
        builder.call(
            function, [builder.bitcast(pointer, cgutils.voidptr_t), read, second_level, data]
        )
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


@intrinsic
def transpose_runs(
    typing: Any, source: Any, starts: Any, shift: Any, packs: Any, at: Any, stride: Any
) -> Any:
    """packs[at + i × stride, lane] = source[starts[lane] + shift + i], for LANES values of i.

    The transposition happens in registers. `starts` holds 64-bit integers; bounds are not checked.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        origin = builder.gep(_data(context, builder, source, args[0]), [args[2]])
        offsets = _data(context, builder, starts, args[1])
        rows = []
        for lane in range(LANES):
            run = builder.gep(origin, [builder.load(builder.gep(offsets, [_INT64(lane)]))])
            rows.append(builder.load(builder.bitcast(run, DOUBLES.as_pointer()), align=8))
        half = LANES // 2
        for _ in range(half.bit_length()):  # so many perfect shuffles transpose a square
            rows = [
                builder.shuffle_vector(
                    a, b, _indices(first + i // 2 + LANES * (i % 2) for i in range(LANES))
                )
                for a, b in zip(rows[:half], rows[half:], strict=True)
                for first in (0, half)
            ]
        target = builder.bitcast(_data(context, builder, packs, args[3]), DOUBLES.as_pointer())
        for i, row in enumerate(rows):
            place = builder.add(args[4], builder.mul(args[5], _INT64(i)))
            builder.store(row, builder.gep(target, [place]), align=8)
        return context.get_dummy_value()

    return types.void(source, starts, types.intp, packs, types.intp, types.intp), generate
