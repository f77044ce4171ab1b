"""What started this process, as far as the environment tells before MPI starts."""

import os
from typing import NamedTuple

_VARIABLES = [
    ("Open MPI's mpiexec", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("an MPICH or Intel MPI launcher", "PMI_RANK", "PMI_SIZE"),
    ("MVAPICH's launcher", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("Slurm's srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
]


class Launcher(NamedTuple):
    name: str
    rank: int
    size: int


def launcher() -> Launcher:
    for name, *keys in _VARIABLES:
        rank, size = (os.environ.get(key, "") for key in keys)
        if rank.isdecimal() and size.isdecimal():
            return Launcher(name, int(rank), int(size))
    return Launcher("", 0, 1)
