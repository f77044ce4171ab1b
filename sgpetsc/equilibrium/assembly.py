"""The tangent of each lane's realization, in the places where its factor will be."""

from sgpetsc.arrays import Floats
from sgpetsc.direct.lanewise.factor import Block, add_block
from sgpetsc.direct.lanewise.pattern import Pattern
from sgpetsc.mechanics.stiffness import stiffness_column
from sgpetsc.mechanics.tables import Elements
from sgpetsc.simd import inline, kernel, load, store, where


@inline
def _opposite(a: Block, b: Block, c: Block) -> Block:
    return -a[0] - b[0] - c[0], -a[1] - b[1] - c[1], -a[2] - b[2] - c[2], -a[3] - b[3] - c[3]


@inline
def _transposed(block: Block) -> Block:
    return block[0], block[2], block[1], block[3]


@kernel
def assemble(el: Elements, pattern: Pattern, moduli: Floats, flags: Floats, matrix: Floats) -> None:
    lanes = load(flags, 0) > 0.0
    for i in range(len(matrix)):
        store(matrix, i, where(lanes, 0.0, load(matrix, i)))
    for e in range(len(el.law)):
        at = 6 * el.first_point[e]
        k00, k10, k20, _ = stiffness_column(el, e, 0, moduli, at, 1)
        _, k11, k21, _ = stiffness_column(el, e, 1, moduli, at, 1)
        _, _, k22, _ = stiffness_column(el, e, 2, moduli, at, 1)
        # A translation causes no force, so each column sums to zero.
        k30, k31 = _opposite(k00, k10, k20), _opposite(_transposed(k10), k11, k21)
        k32 = _opposite(_transposed(k20), _transposed(k21), k22)
        k33 = _transposed(_opposite(k30, k31, k32))
        slots = pattern.slots[e]
        add_block(lanes, matrix, slots[0, 0], k00)
        add_block(lanes, matrix, slots[1, 0], k10)
        add_block(lanes, matrix, slots[1, 1], k11)
        add_block(lanes, matrix, slots[2, 0], k20)
        add_block(lanes, matrix, slots[2, 1], k21)
        add_block(lanes, matrix, slots[2, 2], k22)
        if el.nodes[e, 3] != el.nodes[e, 2]:
            add_block(lanes, matrix, slots[3, 0], k30)
            add_block(lanes, matrix, slots[3, 1], k31)
            add_block(lanes, matrix, slots[3, 2], k32)
            add_block(lanes, matrix, slots[3, 3], k33)
