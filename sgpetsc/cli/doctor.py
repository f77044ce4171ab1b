"""sgpetsc doctor"""

import argparse
import importlib
import platform
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

import sgpetsc
from sgpetsc.cli.console import FINISHED, is_first_rank
from sgpetsc.study import machine

_Finding = tuple[str, list[str]]
"""What was found, and what is wrong with it."""

_FAULTY = 1


def main(options: argparse.Namespace) -> int:
    python = f"Python {platform.python_version()} ({sys.executable})"
    lines, faults = [f"sgpetsc {sgpetsc.__version__} on {python}"], []
    checks: dict[str, Callable[[], _Finding]] = {
        "MPI": _mpi,
        "mpiexec": _mpiexec,
        "PETSc": _petsc,
        "BLAS": _blas,
        "Kernels": _kernels,
    }
    for name, check in checks.items():
        try:
            found, wrong = check()
        except (ImportError, OSError, RuntimeError, ValueError) as error:
            found, wrong = "not usable", [f"{name} does not load: {error}. See docs/installing.md."]
        lines.append(f"{name:8} {found}")
        faults += wrong
    lines.append(f"{'Memory':8} {machine.available_memory() / 1e9:.3g} GB free")
    if is_first_rank():
        print(
            *lines,
            "",
            *([f"Problem: {fault}" for fault in faults] or ["No problems found."]),
            sep="\n",
        )
    return _FAULTY if faults else FINISHED


def _mpi() -> _Finding:
    import mpi4py
    from mpi4py import MPI

    found = (
        f"{machine.mpi_name()} through mpi4py {mpi4py.__version__}, {MPI.COMM_WORLD.size} rank(s)"
    )
    return found, list(filter(None, [machine.launcher_fault()]))


def _mpiexec() -> _Finding:
    beside = Path(sys.executable).with_name("mpiexec")
    path = str(beside) if beside.exists() else shutil.which("mpiexec")
    if path is None:
        return "not found", ["There is no mpiexec on PATH, so only one rank can run."]
    vendor, own = machine.launcher_vendor(path), machine.mpi_name()
    if vendor and (vendor == "Open MPI") != own.startswith("Open MPI"):
        fault = f"{path} belongs to {vendor} but mpi4py uses {own}"
        return f"{path} ({vendor})", [f"{fault}; put the matching mpiexec first on PATH."]
    return f"{path} ({vendor or 'of unknown make'})", []


def _petsc() -> _Finding:
    from petsc4py import PETSc

    solvers = [
        name for name in ("mumps", "suitesparse", "hypre") if PETSc.Sys.hasExternalPackage(name)
    ]
    version = ".".join(map(str, PETSc.Sys.getVersion()))
    return f"{version}, with {', '.join(solvers) or 'no external solvers'}", machine.petsc_faults()


def _blas() -> _Finding:
    from threadpoolctl import threadpool_info

    importlib.import_module("numpy")
    pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    found = "; ".join(
        dict.fromkeys(
            f"{p['internal_api']} {p['version']} for {p.get('architecture', 'this CPU')}"
            for p in pools
        )
    )
    if pools or sys.platform == "darwin":
        return found or "no tuned library", []
    return "no tuned library", ["No tuned BLAS is loaded, which is slow; install OpenBLAS."]


def _kernels() -> _Finding:
    import numba
    from llvmlite import binding

    from sgpetsc.simd.cache import cache_folder

    features, folder = binding.get_host_cpu_features(), cache_folder()
    vectors = next(
        (name for name in ("avx512f", "avx2", "neon") if features.get(name)), "no wide vectors"
    )
    found = f"Numba {numba.__version__} for {binding.get_host_cpu_name()} ({vectors})"
    if folder is None:
        return found, [
            "No folder has room and permission for compiled kernels, so every run compiles those "
            "that are missing; set NUMBA_CACHE_DIR."
        ]
    return f"{found}, cached in {folder.parent}", []
