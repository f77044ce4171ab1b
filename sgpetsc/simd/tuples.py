"""Tuples of packs as small vectors, whose length is known when a kernel is compiled.

That is how one kernel serves the plane and the solid. Each operation is unrolled, and `like` is a
tuple of the wanted length. A symmetric matrix is its upper triangle, row by row.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

from sgpetsc.simd.pack import DOUBLES, PACK, address, as_vectors, fused


def either(first: Any, second: Any, is_second: Callable[[Any], bool]) -> Callable[..., Any]:
    return by_type(lambda kind: second if is_second(kind) else first)


def by_type(choose: Callable[[Any], Any]) -> Callable[..., Any]:
    """One name for several compiled functions, chosen by the Numba type of the first argument."""

    def chosen(*_: Any) -> Any:
        raise TypeError("only a kernel can call this")

    def callee(arguments: Any) -> Any:
        return types.Dispatcher(choose(arguments[0]))

    class Typing(AbstractTemplate):
        key = chosen

        def generic(self, args: Any, keywords: Any) -> Any:
            plain = tuple(map(types.unliteral, args))
            return self.context.resolve_function_type(callee(args), plain, {})

    infer_global(chosen, types.Function(Typing))

    @lower_builtin(chosen, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_function(callee(signature.args), signature)(builder, args)

    return chosen


def _vectors(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    if isinstance(numba_type, types.BaseTuple):
        return as_vectors(context, builder, numba_type, cgutils.unpack_tuple(builder, value))
    return as_vectors(context, builder, [numba_type], [value])[0]


def _unrolled(length: int | None, operands: list[Any], emit: Callable[..., Any]) -> Any:
    """An operation that gives a tuple of so many packs, or one pack."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(signature.args, args, strict=True)
        result = emit(builder, *(_vectors(context, builder, *pair) for pair in pairs))
        return result if length is None else cgutils.pack_array(builder, result)

    result = PACK if length is None else types.UniTuple(PACK, length)
    return result(*map(types.unliteral, operands)), generate


def _dot(builder: Any, a: list[Any], b: list[Any]) -> Any:
    total = builder.fmul(a[0], b[0])
    for x, y in zip(a[1:], b[1:], strict=True):
        total = fused(builder, x, y, total)
    return total


@intrinsic
def zeros(typing: Any, like: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.pack_array(builder, [ir.Constant(DOUBLES, None)] * len(like))

    return types.UniTuple(PACK, len(like))(like), generate


@intrinsic
def scaled(typing: Any, factor: Any, values: Any) -> Any:
    return _unrolled(len(values), [factor, values], lambda ll, f, v: [ll.fmul(f, x) for x in v])


@intrinsic
def plus(typing: Any, total: Any, factor: Any, values: Any) -> Any:
    """total + factor × values."""

    def emit(builder: Any, t: Any, f: Any, v: Any) -> Any:
        return [fused(builder, f, x, y) for x, y in zip(v, t, strict=True)]

    return _unrolled(len(values), [total, factor, values], emit)


@intrinsic
def dot(typing: Any, a: Any, b: Any) -> Any:
    return _unrolled(None, [a, b], _dot)


@intrinsic
def pick(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`where` for tuples."""

    def emit(builder: Any, m: Any, a: Any, b: Any) -> Any:
        return [builder.select(m, x, y) for x, y in zip(a, b, strict=True)]

    return _unrolled(len(yes), [mask, yes, no], emit)


@intrinsic
def plus_square(typing: Any, matrix: Any, factor: Any, vector: Any) -> Any:
    """matrix + factor × vector ⊗ vector."""

    def emit(builder: Any, m: Any, f: Any, v: Any) -> Any:
        rows = [builder.fmul(f, x) for x in v]
        pairs = combinations_with_replacement(range(len(v)), 2)
        return [fused(builder, rows[i], v[j], x) for (i, j), x in zip(pairs, m, strict=True)]

    return _unrolled(len(matrix), [matrix, factor, vector], emit)


@intrinsic
def times(typing: Any, matrix: Any, vector: Any) -> Any:
    def emit(builder: Any, m: Any, v: Any) -> Any:
        span = range(len(v))
        entry = dict(zip(combinations_with_replacement(span, 2), m, strict=True))
        return [_dot(builder, [entry[min(i, j), max(i, j)] for j in span], v) for i in span]

    return _unrolled(len(vector), [matrix, vector], emit)


def _places(builder: Any, start: Any, stride: Any, count: int) -> list[Any]:
    return [builder.add(start, builder.mul(stride, stride.type(i))) for i in range(count)]


@intrinsic
def numbers(typing: Any, array: Any, start: Any, like: Any) -> Any:
    """Consecutive entries of a contiguous array, counted as if flat, each in all lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        places = _places(builder, args[1], args[1].type(1), len(like))
        found = [builder.load(builder.gep(data, [at], inbounds=True)) for at in places]
        vectors = as_vectors(context, builder, [array.dtype] * len(like), found)
        return cgutils.pack_array(builder, vectors)

    return types.UniTuple(PACK, len(like))(array, types.intp, like), generate


@intrinsic
def loads(typing: Any, array: Any, start: Any, stride: Any, like: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _places(builder, args[1], args[2], len(like))
        pointers = [address(context, builder, array, args[0], at) for at in places]
        return cgutils.pack_array(builder, [builder.load(each, align=8) for each in pointers])

    return types.UniTuple(PACK, len(like))(array, types.intp, types.intp, like), generate


@intrinsic
def loads_at(typing: Any, array: Any, places: Any, start: Any, shift: Any, like: Any) -> Any:
    """The packs at `places[start:] + shift`. `places` holds 64-bit integers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, found = context.make_array(places)(context, builder, args[1]).data, []
        for i in _places(builder, args[2], args[2].type(1), len(like)):
            at = builder.add(builder.load(builder.gep(data, [i])), args[3])
            found.append(builder.load(address(context, builder, array, args[0], at), align=8))
        return cgutils.pack_array(builder, found)

    return types.UniTuple(PACK, len(like))(array, places, types.intp, types.intp, like), generate


@intrinsic
def stores(typing: Any, array: Any, start: Any, stride: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _places(builder, args[1], args[2], len(values))
        for at, value in zip(places, _vectors(context, builder, values, args[3]), strict=True):
            builder.store(value, address(context, builder, array, args[0], at), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.intp, values), generate
