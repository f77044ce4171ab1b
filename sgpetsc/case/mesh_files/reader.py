"""From what a mesher wrote to a mesh, or to a message about what is wrong with it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sgpetsc.arrays import Floats, Ints
from sgpetsc.case.selections import spot
from sgpetsc.case.stability import describe_part, rigid_parts
from sgpetsc.errors import CaseError
from sgpetsc.geometry.mesh import Mesh, Selection, corner_wedges

_CORNERS = {"quad": [0, 1, 2, 3], "triangle": [0, 1, 2, 2]}
_SOLIDS = ("tetra", "hexahedron", "wedge", "pyramid")


class RawMesh(NamedTuple):
    points: Floats
    blocks: list[tuple[str, Ints]]
    """meshio's name of a type of cell, and the cells."""
    groups: Mapping[str, list[tuple[int, Ints]]]
    """By name: some blocks, each with some of its cells."""
    node_sets: Mapping[str, Ints]


def to_mesh(raw: RawMesh, scale: float) -> Mesh:
    _check_types([kind for kind, _ in raw.blocks])
    if any(cells.size and cells.min() < 0 for _, cells in raw.blocks):
        raise CaseError("mesh.file: an element refers to a node that the file does not define")
    plane = {
        i: cells[:, _CORNERS[kind]]
        for i, (kind, cells) in enumerate(raw.blocks)
        if kind in _CORNERS
    }
    cells = np.concatenate(list(plane.values())).astype(np.int64)
    used = raw.points[np.unique(cells)]
    if not np.isfinite(used).all():
        raise CaseError("mesh.file: some coordinates are NaN or infinite")
    if (sides := np.ptp(used, axis=0))[2:].sum() > 1e-9 * sides.max():
        raise CaseError(
            "mesh.file: z varies, so this is a 3D mesh; draw the member in the x-y plane"
        )
    mesh = Mesh(scale * raw.points[:, :2].astype(float), cells)
    is_quad = np.concatenate(
        [np.full(len(c), raw.blocks[i][0] == "quad") for i, c in plane.items()]
    )
    _check_shapes(mesh, is_quad)
    first = dict(zip(plane, np.cumsum([0, *map(len, plane.values())]), strict=False))
    groups = {}
    for name in dict.fromkeys([*raw.groups, *raw.node_sets]):
        parts = [(i, np.asarray(rows, int)) for i, rows in raw.groups.get(name, [])]
        nodes = [raw.blocks[i][1][rows].ravel() for i, rows in parts]
        own = [first[i] + rows for i, rows in parts if i in plane]
        lines = [raw.blocks[i][1][rows] for i, rows in parts if raw.blocks[i][0] == "line"]
        chosen = np.unique(np.concatenate([*nodes, raw.node_sets.get(name, [])])).astype(int)
        edges = np.concatenate([np.zeros((0, 2), int), *lines])
        edges = np.unique(np.sort(edges, axis=1), axis=0)
        spread = edges if len(edges) or name not in raw.node_sets else mesh.edges_among(chosen)
        groups[name] = Selection(chosen, np.concatenate([np.zeros(0, int), *own]), spread)
    lines_of = {
        name: mesh.points[group.edges] for name, group in groups.items() if len(group.edges)
    }
    return Mesh(mesh.points, cells, groups, lines_of)


def _check_types(kinds: list[str]) -> None:
    if solids := [kind for kind in kinds if kind.startswith(_SOLIDS)]:
        raise CaseError(
            f"mesh.file: it has 3D cells ({solids[0]}), and sgpetsc is for plane stress"
        )
    if others := sorted(set(kinds) - {*_CORNERS, "vertex", "line"}):
        raise CaseError(
            f"mesh.file: it has unsupported cells ({', '.join(others)}); mesh it with first-order "
            "quadrilaterals and triangles"
        )
    if not set(kinds) & set(_CORNERS):
        raise CaseError(
            "mesh.file: it has no quadrilaterals or triangles; once there are physical groups, "
            "Gmsh saves only the surfaces that are in one"
        )


def _check_shapes(mesh: Mesh, is_quad: np.ndarray) -> None:
    corners = mesh.points[mesh.cells]
    slack = 1e-9 * np.ptp(corners, axis=1).max(axis=1, keepdims=True) ** 2
    wedges = corner_wedges(corners)
    repeated = (np.diff(np.sort(mesh.cells), axis=1) == 0).sum(axis=1) > ~is_quad
    collapsed = is_quad & (corners == np.roll(corners, 1, axis=1)).all(axis=2).any(axis=1)
    faults = {
        "twisted or concave": (wedges > slack).any(axis=1) & (wedges < -slack).any(axis=1),
        "degenerate": repeated | collapsed | (np.abs(mesh.areas) <= slack[:, 0]),
    }
    for fault, is_faulty in faults.items():
        if (found := np.flatnonzero(is_faulty)).size:
            spots = ", ".join(map(spot, corners[found[0], : 3 + is_quad[found[0]]]))
            raise CaseError(
                f"mesh.file: {len(found)} element(s) are {fault}; the first is plane element "
                f"{found[0] + 1} in the file's order, with corners {spots}"
            )


def check_whole(mesh: Mesh) -> None:
    """For a renumbered mesh: it is one piece, and no cells overlap."""
    sides = np.stack([mesh.cells, np.roll(mesh.cells, -1, axis=1)], axis=-1).reshape(-1, 2)
    keys, counts = np.unique(
        sides[sides[:, 0] != sides[:, 1]] @ [len(mesh.points), 1], return_counts=True
    )
    if counts.max() > 1:
        a, b = (spot(mesh.points[n]) for n in divmod(keys[counts.argmax()], len(mesh.points)))
        raise CaseError(f"mesh.file: elements overlap along the side from {a} to {b}")
    if len(parts := rigid_parts(mesh)) > 1:
        listed = "; ".join(describe_part(mesh, cells) for cells in parts[:4])
        raise CaseError(
            f"mesh.file: it has {len(parts)} unconnected parts ({listed}). Surfaces must share "
            "their nodes where they touch; in Gmsh, use Coherence or BooleanFragments"
        )
