"""Element stiffness matrices K_e = Σ Bᵀ D B dv, as 2×2 blocks between nodes."""

from typing import TypeAlias

from sgpetsc.arrays import Floats, Ints
from sgpetsc.mechanics.tables import Elements
from sgpetsc.simd import LANES, Pack, inline, kernel, lane_of, load, splat

Block: TypeAlias = tuple[Pack, Pack, Pack, Pack]
"""(xx, xy, yx, yy)."""


@inline
def _add_row(el: Elements, p: int, a: int, block: Block, db: tuple[Pack, ...]) -> Block:
    x, y = el.points[p, a], el.points[p, 4 + a]
    return (
        block[0] + x * db[0] + y * db[4],
        block[1] + x * db[1] + y * db[5],
        block[2] + y * db[2] + x * db[4],
        block[3] + y * db[3] + x * db[5],
    )


@inline
def stiffness_column(
    el: Elements, e: int, b: int, moduli: Floats, at: int, stride: int
) -> tuple[Block, ...]:
    """The blocks K_ab for a = 0 to 3. The element's moduli start at pack `at`, `stride` apart."""
    zero = splat(0.0)
    k0 = k1 = k2 = k3 = (zero, zero, zero, zero)
    for p in range(el.first_point[e], el.first_point[e + 1]):
        d11, d12 = load(moduli, at), load(moduli, at + stride)
        d13, d22 = load(moduli, at + 2 * stride), load(moduli, at + 3 * stride)
        d23, d33 = load(moduli, at + 4 * stride), load(moduli, at + 5 * stride)
        at += 6 * stride
        x, y = el.points[p, b], el.points[p, 4 + b]
        db = (
            *(x * d11 + y * d13, y * d12 + x * d13),
            *(x * d12 + y * d23, y * d22 + x * d23),
            *(x * d13 + y * d33, y * d23 + x * d33),
        )
        k0, k1 = _add_row(el, p, 0, k0, db), _add_row(el, p, 1, k1, db)
        k2, k3 = _add_row(el, p, 2, k2, db), _add_row(el, p, 3, k3, db)
    return k0, k1, k2, k3


@kernel
def assemble_terms(
    el: Elements, first: int, last: int, moduli: Floats, slots: Ints, values: Floats
) -> None:
    """Add a range of elements to several matrices at once, with one matrix in each lane.

    `moduli` is (6 × points, matrices padded to whole packs) and `values` is (matrices, entries).
    `slots[e, a, b, i]` is the entry of row 2a + i and column 2b, or negative for another rank's
    row.
    """
    stride = moduli.shape[1] // LANES
    for pack in range(stride):
        count = min(LANES, len(values) - pack * LANES)
        for e in range(first, last):
            at = 6 * (el.first_point[e] - el.first_point[first]) * stride + pack
            for b in range(4):
                column = stiffness_column(el, e, b, moduli, at, stride)
                for a in range(4):
                    top, bottom, block = slots[e, a, b, 0], slots[e, a, b, 1], column[a]
                    for lane in range(count if top >= 0 else 0):
                        matrix = values[pack * LANES + lane]
                        matrix[top] += lane_of(block[0], lane)
                        matrix[top + 1] += lane_of(block[1], lane)
                        matrix[bottom] += lane_of(block[2], lane)
                        matrix[bottom + 1] += lane_of(block[3], lane)
