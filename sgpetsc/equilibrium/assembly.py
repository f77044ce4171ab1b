"""The tangent of each lane's realization, in the places where its factorization takes it from."""

from sgpetsc.arrays import Floats
from sgpetsc.direct.batch import Pattern
from sgpetsc.mechanics import elements
from sgpetsc.mechanics.stiffness import ends_cell, is_repeat, moduli_size
from sgpetsc.mechanics.tables import Elements
from sgpetsc.simd import Mask, inline, kernel, load, scratch, store, where

_ROOM, _BLOCKS = elements.ROOM, elements.BLOCKS


@inline
def _add_block(d: int, lanes: Mask, blocks: Floats, at: int, matrix: Floats, slot: int) -> None:
    """The slot's lowest bit says that the block is stored transposed."""
    first, flip = d * d * (slot >> 1), (d - 1) * (slot & 1)
    for i in range(d):
        for j in range(d):
            target = first + d * i + j + flip * (j - i)
            before = load(matrix, target)
            store(matrix, target, where(lanes, before + load(blocks, at + d * i + j), before))


@kernel
def assemble(el: Elements, pattern: Pattern, moduli: Floats, flags: Floats, matrix: Floats) -> None:
    lanes, room, blocks = load(flags, 0) > 0.0, scratch(_ROOM), scratch(_BLOCKS)
    d, corners = len(el.axes), 2 ** len(el.axes)
    elements.clear(el, room)
    for i in range(len(matrix)):
        store(matrix, i, where(lanes, 0.0, load(matrix, i)))
    for e in range(len(el.law)):
        elements.add_stiffness(el, e, moduli, moduli_size(el) * el.first_point[e], 1, room)
        if not ends_cell(el, e, len(el.law)):
            continue
        elements.take_blocks(el, e, room, blocks)
        for a in range(corners):
            for b in range(0 if is_repeat(el, e, a) else a + 1):
                if not is_repeat(el, e, b):
                    at, slot = d * d * (corners * a + b), int(pattern.slots[e, a, b])
                    _add_block(d, lanes, blocks, at, matrix, slot)
