"""Element stiffness matrices K_e = Σ Bᵀ D B dv, as blocks between nodes."""

from sgpetsc.arrays import Floats, Ints
from sgpetsc.mechanics import elements
from sgpetsc.mechanics.tables import Elements
from sgpetsc.simd import LANES, inline, kernel, scratch

_ROOM, _BLOCKS = elements.ROOM, elements.BLOCKS


@inline
def moduli_size(el: Elements) -> int:
    """The packs of one point's D."""
    return len(el.tensor) * (len(el.tensor) + 1) // 2


@inline
def ends_cell(el: Elements, e: int, last: int) -> bool:
    """A cell and the pieces of bar in it have the same nodes, and so one matrix."""
    return e + 1 == last or el.cell[e + 1] != el.cell[e]


@inline
def is_repeat(el: Elements, e: int, corner: int) -> bool:
    """Such a corner has no blocks."""
    return corner > 0 and el.nodes[e, corner] == el.nodes[e, corner - 1]


@inline
def _add_terms(
    el: Elements, e: int, blocks: Floats, slots: Ints, values: Floats, count: int
) -> None:
    d, corners = len(el.axes), 2 ** len(el.axes)
    for a in range(corners):
        for b in range(corners if slots[e, a, 0, 0] >= 0 and not is_repeat(el, e, a) else 0):
            at = d * d * (corners * max(a, b) + min(a, b))
            down, across = (d, 1) if b <= a else (1, d)
            for lane in range(0 if is_repeat(el, e, b) else count):
                for i in range(d):
                    row = values[lane, slots[e, a, b, i] :]
                    for j in range(d):
                        row[j] += blocks[at + down * i + across * j, lane]


@kernel
def assemble_terms(
    el: Elements, first: int, last: int, moduli: Floats, slots: Ints, values: Floats
) -> None:
    """Add a range of elements to several matrices at once, with one matrix in each lane.

    `moduli` is (D's size × points, matrices padded to whole packs) and `values` is (matrices,
    entries). `slots[e, a, b, i]` is the entry of node a's row i and node b's first column, or
    negative for another rank's row.
    """
    stride, room, blocks = moduli.shape[1] // LANES, scratch(_ROOM), scratch(_BLOCKS)
    elements.clear(el, room)
    for pack in range(stride):
        count = min(LANES, len(values) - pack * LANES)
        for e in range(first, last):
            at = moduli_size(el) * (el.first_point[e] - el.first_point[first]) * stride + pack
            elements.add_stiffness(el, e, moduli, int(at), stride, room)
            if ends_cell(el, e, last):
                elements.take_blocks(el, e, room, blocks)
                _add_terms(el, e, blocks, slots, values[pack * LANES :], count)
