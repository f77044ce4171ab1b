"""What a run was made from and with, so that it can be repeated or resumed."""

import hashlib
import platform
import sys
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

import sgpetsc
from sgpetsc.case.reader import case_data, read_case
from sgpetsc.errors import CaseError
from sgpetsc.geometry.mesh import Mesh
from sgpetsc.study.machine import mpi_name

# These change where or how fast a run goes, not what it computes.
_FREE_TO_CHANGE = {"title", "analysis.layout", "mesh.file"}


def versions() -> dict[str, str]:
    found = {"sgpetsc": sgpetsc.__version__, "python": platform.python_version()}
    for name in "numpy", "scipy", "numba", "h5py", "mpi4py":
        found[name] = __import__(name).__version__
    if petsc := sys.modules.get("petsc4py.PETSc"):
        found["petsc"] = ".".join(map(str, petsc.Sys.getVersion()))
    return found | {"hdf5": h5py.version.hdf5_version, "mpi": mpi_name()}


def mesh_digest(mesh: Mesh) -> str:
    digest = hashlib.sha256()
    arrays = [np.round(mesh.points, 6) + 0, mesh.cells]
    for name in sorted(mesh.groups):
        arrays += [*vars(mesh.groups[name]).values(), np.round(mesh.lines.get(name, 0), 6) + 0]
    for array in arrays:
        digest.update(array.astype("<f8").tobytes())
    return digest.hexdigest()


def check_same_case(earlier: dict[str, Any], now: dict[str, Any]) -> None:
    """Both have a "case" and a "mesh_digest"."""
    # Reading it again fills in keys that the release which stored it did not have.
    if changed := _changes(earlier | {"case": case_data(read_case(earlier["case"]))}, now):
        raise CaseError(
            f"--resume: the case has changed since that run, in {changed}; "
            "restore it, or start anew in another folder"
        )


def check_same_input(first: dict[str, Any], own: dict[str, Any]) -> None:
    """Ranks that share no folder may each have read their own copy."""
    layouts = {header["case"]["analysis"]["layout"] for header in (first, own)}
    if changed := "analysis.layout" if len(layouts) > 1 else _changes(first, own):
        raise CaseError(f"the case differs from rank 0's in {changed}; give all the same files")


def _changes(a: dict[str, Any], b: dict[str, Any]) -> str:
    changed = list(_differences(a["case"], b["case"], ""))
    if not changed and a["mesh_digest"] != b["mesh_digest"]:
        changed = ["the content of mesh.file"]
    return ", ".join(changed[:5])


def _differences(a: Any, b: Any, key: str) -> Iterator[str]:
    if isinstance(a, dict) and isinstance(b, dict):
        for name in a | b:
            yield from _differences(a.get(name), b.get(name), f"{key}.{name}".lstrip("."))
        if key in ("outputs", "materials") and set(a) == set(b) and list(a) != list(b):
            yield f"the order of {key}"
    elif isinstance(a, list) and isinstance(b, list) and len(a) == len(b):
        for i, pair in enumerate(zip(a, b, strict=True)):
            yield from _differences(*pair, f"{key}[{i}]")
    elif a != b and key not in _FREE_TO_CHANGE:
        yield key
