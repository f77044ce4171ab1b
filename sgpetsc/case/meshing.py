"""The mesh that a case describes."""

import io
import warnings
from contextlib import redirect_stderr
from itertools import pairwise
from pathlib import Path

import numpy as np

from sgpetsc.arrays import Floats
from sgpetsc.case import schema
from sgpetsc.case.mesh_files.abaqus import read_abaqus
from sgpetsc.case.mesh_files.gmsh import read_gmsh
from sgpetsc.case.mesh_files.reader import RawMesh, check_whole, to_mesh
from sgpetsc.case.selections import select_cells
from sgpetsc.case.text import read_bytes
from sgpetsc.errors import CaseError
from sgpetsc.geometry.mesh import Mesh, grid_mesh
from sgpetsc.geometry.numbering import renumber

MOST_CELLS = 20_000_000


def build_mesh(given: schema.Mesh) -> Mesh:
    mesh = _grid(given) if given.file is None else to_mesh(_read(Path(given.file)), given.scale)
    kept = np.ones(len(mesh.cells), bool)
    for i, where in enumerate(given.remove):
        kept[select_cells(mesh, where, f"mesh.remove[{i}]")] = False
    if not kept.any():
        raise CaseError("mesh.remove: removes every element")
    mesh = renumber(mesh.with_cells(kept))
    if given.file is not None:
        check_whole(mesh)
    return mesh


def _read(path: Path) -> RawMesh:
    data, is_abaqus = read_bytes(path, "mesh.file"), path.suffix.lower() == ".inp"
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            return read_abaqus(path) if is_abaqus else read_gmsh(data)
    except CaseError:
        raise
    except Exception as error:  # meshio lets any kind through from a damaged file
        cause = (
            f"it refers to {error}, which it does not define"
            if isinstance(error, KeyError)
            else error
        )
        kind = "an Abaqus" if is_abaqus else "a Gmsh"
        raise CaseError(f"mesh.file: cannot read {path} as {kind} mesh: {cause}") from None


def _grid(given: schema.Mesh) -> Mesh:
    assert given.x and given.y and given.nx and given.ny
    if (count := sum(given.nx) * sum(given.ny)) > MOST_CELLS:
        raise CaseError(
            f"mesh.nx, mesh.ny: {count:,} elements are more than the limit of {MOST_CELLS:,}"
        )
    return grid_mesh(_lines("x", given.x, given.nx), _lines("y", given.y, given.ny))


def _lines(axis: str, ends: list[float], counts: list[int]) -> Floats:
    if max(map(abs, ends)) > 1e9 or np.diff(ends).min() < 1e-6:
        raise CaseError(f"mesh.{axis}: lines must lie within ±1e9 mm and at least 1e-6 mm apart")
    spans = zip(pairwise(ends), counts, strict=True)
    return np.concatenate([*(np.linspace(a, b, n + 1)[:-1] for (a, b), n in spans), ends[-1:]])
