"""What started this process, as far as the environment tells before MPI starts."""

import os
from typing import NamedTuple

_VARIABLES = [
    ("Open MPI's mpiexec", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("an MPICH or Intel MPI launcher", "PMI_RANK", "PMI_SIZE"),
    ("MVAPICH's launcher", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("Slurm's srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
]
_OF_AN_MPIEXEC = ("OMPI_COMM_WORLD_RANK", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_RANK")
_OF_A_STEP = ("SLURM_STEP", "PMI_", "PMIX_")
_INTERACTIVE_STEPS = ("4294967290", "-6")  # the number of salloc's shell, unsigned and signed


class Launcher(NamedTuple):
    name: str
    rank: int
    size: int


def launcher() -> Launcher:
    for name, *keys in () if _is_alone_in_slurm_shell() else _VARIABLES:
        rank, size = (os.environ.get(key, "") for key in keys)
        if rank.isdecimal() and size.isdecimal():
            return Launcher(name, int(rank), int(size))
    return Launcher("", 0, 1)


def leave_slurm_shell() -> None:
    """Call before MPI starts, which would wait for the other tasks of the shell's step."""
    if _is_alone_in_slurm_shell():
        for key in [key for key in os.environ if key.startswith(_OF_A_STEP)]:
            del os.environ[key]


def _is_alone_in_slurm_shell() -> bool:
    """The shell of `srun --pty` or salloc is task 0 of a step; its commands inherit that."""
    get = os.environ.get
    if get("SLURM_PROCID") != "0" or any(map(get, _OF_AN_MPIEXEC)):
        return False
    if get("SLURM_TASK_PID") == str(os.getpid()):
        return False
    if get("SLURM_STEP_ID", get("SLURM_STEPID")) in _INTERACTIVE_STEPS:
        return True
    if not any(key.startswith("SLURM_PTY_") for key in os.environ):
        return False
    # An srun typed in that shell hands the terminal's variables on, but gives its tasks pipes.
    try:
        return not os.readlink(f"/proc/{get('SLURM_TASK_PID')}/fd/0").startswith("pipe:")
    except OSError:
        return True
