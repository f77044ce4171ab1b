"""What is wrong with this machine's MPI and PETSc, and how much memory it has to spare."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

from sgpetsc.study.launcher import launcher

_OLDEST_PETSC = (3, 18)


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


def available_memory() -> float:
    """In bytes: what the system can give, within the limits of a container or batch job."""
    free = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    with suppress(OSError, IndexError):
        free.append(
            1024 * float(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
        )
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if name := {"": "memory.max", "memory": "memory.limit_in_bytes"}.get(controllers):
                for level in Path(group), *Path(group).parents:
                    with suppress(OSError, ValueError):
                        free.append(
                            float(Path(f"/sys/fs/cgroup/{controllers}/{level}/{name}").read_text())
                        )
    return min(free)
