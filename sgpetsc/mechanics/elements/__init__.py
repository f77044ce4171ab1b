"""What differs between a plane element and a solid one, and the choice between them.

An element's `Motion` is a few amplitudes, from which its strains follow. Each module has these
inlined functions, and a kernel takes those of its tables' dimension when it is compiled:

- `gather(el, e, u)`: the motion.
- `strain_at(el, p, motion)`: ε = B u at a point.
- `add_stress(el, p, total, stress)`: adds Bᵀ σ to the forces that do work on a motion.
- `scatter(el, e, total, forces)`: adds those to the nodes.
- `clear(el, room)`: sets the matrix in `room` to zero.
- `add_stiffness(el, e, moduli, at, stride, room)`: adds Σ Bᵀ D B dv to a matrix in `room`.
- `take_blocks(el, e, room, blocks)`: moves that matrix into the blocks K_ab between nodes, b ≤ a.

And for Python: `modes`, `tabulate`, `amplitudes` and `strain_matrices`.
"""

from typing import Any, TypeAlias

from sgpetsc.mechanics.elements import plane, solid
from sgpetsc.simd import Pack, either

Motion: TypeAlias = tuple[tuple[Pack, ...], tuple[Pack, ...]]

BY_DIMENSION: dict[int, Any] = {2: plane, 3: solid}
ROOM, BLOCKS = solid.MODES**2, 24 * 24
"""In packs. Entry (i, j) of K_ab is at ((a n + b) d + i) d + j, for n corners in d dimensions."""


def _is_solid(el: Any) -> bool:
    return len(el[el.fields.index("axes")]) == 3


gather = either(plane.gather, solid.gather, _is_solid)
strain_at = either(plane.strain_at, solid.strain_at, _is_solid)
add_stress = either(plane.add_stress, solid.add_stress, _is_solid)
scatter = either(plane.scatter, solid.scatter, _is_solid)
clear = either(plane.clear, solid.clear, _is_solid)
add_stiffness = either(plane.add_stiffness, solid.add_stiffness, _is_solid)
take_blocks = either(plane.take_blocks, solid.take_blocks, _is_solid)
