"""What is wrong with this machine's MPI and PETSc, and how much memory it has to spare."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from sgpetsc.study.launcher import launcher

_OLDEST_PETSC = (3, 18)
# By version of cgroups: the mount, the files of the limit and the use, and the statistics' prefix.
_CGROUPS = {
    2: ("sys/fs/cgroup", "memory.max", "memory.current", ""),
    1: ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def mpi_name() -> str:
    from mpi4py import MPI

    name, version = MPI.get_vendor()
    return f"{name} {'.'.join(map(str, version))}"


def launcher_vendor(path: str) -> str | None:
    try:
        done = subprocess.run([path, "--version"], capture_output=True, text=True, timeout=20)
    except subprocess.TimeoutExpired:
        return None
    marks = {"Open MPI": "Open MPI", "OpenRTE": "Open MPI", "Intel": "Intel MPI", "HYDRA": "MPICH"}
    return next(
        (vendor for mark, vendor in marks.items() if mark in done.stdout + done.stderr), None
    )


def launcher_fault() -> str | None:
    """A launcher of another MPI starts each process as a job of one rank."""
    from mpi4py import MPI

    started = launcher()
    if started.size == 1 or MPI.COMM_WORLD.size > 1:
        return None
    return (
        f"{started.name} started {started.size} processes, but {mpi_name()}, which mpi4py uses, "
        "sees each as a job of its own. Use the mpiexec of that MPI (sgpetsc doctor shows it), or "
        "with srun the matching --mpi option."
    )


def petsc_faults() -> list[str]:
    import numpy as np
    from mpi4py import MPI
    from petsc4py import PETSc

    faults = []
    if PETSc.Sys.getVersion() < _OLDEST_PETSC:
        faults.append("PETSc is older than 3.18.")
    if np.dtype(PETSc.ScalarType) != np.float64:
        faults.append("PETSc must be built for real numbers in double precision.")
    if PETSc.Sys.hasExternalPackage("mpiuni") or PETSc.COMM_WORLD.size != MPI.COMM_WORLD.size:
        faults.append(
            "PETSc was built without MPI, or with another than mpi4py's. Rebuild it with that "
            "MPI's mpicc on PATH; collocation and Monte Carlo do not need it."
        )
    return faults


def available_memory(root: Path = Path("/")) -> float:
    """In bytes: what the system can give, within what a container or batch job has left."""
    free = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    with suppress(OSError, KeyError):
        free.append(1024 * _table(root / "proc/meminfo")["MemAvailable:"])
    with suppress(OSError):
        free += _left_in_cgroups(root)
    return max(min(free), 0.0)


def _left_in_cgroups(root: Path) -> Iterator[float]:
    """For each limited group that this process is in. Cached files give way, so count as free."""
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, limit, use, prefix = _CGROUPS[1 if controllers else 2]
        own = Path(group.lstrip("/"))
        for folder in (root / mount / level for level in (own, *own.parents)):
            try:
                most = float((folder / limit).read_text())
            except (OSError, ValueError):  # no limit reads as "max"
                continue
            used = cached = 0.0
            with suppress(OSError, ValueError):
                used = float((folder / use).read_text())
                counts = _table(folder / "memory.stat")
                cached = sum(counts.get(f"{prefix}{kind}active_file", 0) for kind in ("", "in"))
            yield most - max(used - cached, 0)


def _table(path: Path) -> dict[str, float]:
    return {name: float(value) for name, value, *_ in map(str.split, path.read_text().splitlines())}
