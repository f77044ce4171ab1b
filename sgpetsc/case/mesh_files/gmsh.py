"""Gmsh files, formats 2.2 and 4.1, text and binary, through meshio."""

import re
import tempfile
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from sgpetsc.case.mesh_files.reader import RawMesh
from sgpetsc.case.text import decode

_DIMENSIONS = {"vertex": 0, "line": 1}


def read_gmsh(data: bytes) -> RawMesh:
    header = re.search(rb"\$MeshFormat\s+(\S+)\s+(\d)", data[:1000])
    if not header or header[2] == b"0":
        data = decode(data).strip().encode() + b"\n"
        header = re.search(rb"\$MeshFormat\s+(\S+)\s+(\d)", data[:1000])
    if not header:
        raise ValueError("it has no $MeshFormat section; a .geo file must be meshed first")
    if header[1] != b"4.1" and not header[1].startswith(b"2"):
        raise ValueError(f"it has format {header[1].decode()}; save it as 4.1 or 2.2")
    mesh, entities = _read_with_meshio(data)
    members: dict[tuple[int, int], list[tuple[int, Any]]] = defaultdict(list)
    for i, block in enumerate(mesh.cells):
        dimension = _DIMENSIONS.get(block.type, 2)
        if entities is not None and len(block.data):
            for tag in entities[dimension].get(mesh.cell_data["gmsh:geometrical"][i][0], ()):
                members[dimension, abs(tag)].append((i, np.arange(len(block.data))))
        elif "gmsh:physical" in mesh.cell_data:
            tags = mesh.cell_data["gmsh:physical"][i]
            for tag in set(tags.tolist()) - {0}:
                members[dimension, tag].append((i, np.flatnonzero(tags == tag)))
    names = _physical_names(data)
    groups: dict[str, list[tuple[int, Any]]] = defaultdict(list)
    for key, parts in members.items():
        groups[names.get(key, str(key[1]))] += parts
    return RawMesh(mesh.points, [(block.type, block.data) for block in mesh.cells], groups, {})


def _physical_names(data: bytes) -> dict[tuple[int, int], str]:
    section = re.search(rb"\$PhysicalNames(.*?)\$EndPhysicalNames", data, re.DOTALL)
    found = re.findall(r'(\d) +(\d+) +"(.*)"', decode(section[1])) if section else []
    return {(int(dimension), int(tag)): name for dimension, tag, name in found}


def _read_with_meshio(data: bytes) -> tuple[Any, Any]:
    """The mesh, and for format 4.1 each entity's physical tags by dimension.

    On its own, meshio refuses a 4.1 file in which only some entities are tagged, keeps one tag per
    entity and one dimension per name, and takes names to be UTF-8. So we take the tags as it reads
    them, read the names ourselves, and skip the check of its Mesh class.
    """
    from unittest import mock

    from meshio import gmsh
    from meshio.gmsh import _gmsh22, _gmsh41
    from meshio.gmsh.common import _fast_forward_to_end_block

    read_entities, entities = _gmsh41._read_entities, [None]

    def keep_tags(*arguments: Any) -> Any:
        entities[0], bounds = read_entities(*arguments)
        return entities[0], bounds

    def unchecked(points: Any, cells: Any, **more: Any) -> SimpleNamespace:
        blocks = [
            SimpleNamespace(type=c[0], data=c[1]) if isinstance(c, tuple) else c for c in cells
        ]
        return SimpleNamespace(points=points, cells=blocks, **more)

    def skip_names(file: Any, _: Any) -> None:
        _fast_forward_to_end_block(file, "PhysicalNames")

    changes: dict[str, Any] = {"Mesh": unchecked, "_read_physical_names": skip_names}
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.multiple(_gmsh22, **changes),
        mock.patch.multiple(_gmsh41, _read_entities=keep_tags, **changes),
    ):
        (path := Path(folder, "mesh.msh")).write_bytes(data)
        return gmsh.read(path), entities[0]
