"""Slurm's shells and job script, and the memory that a cgroup leaves."""

import os
import shutil
import subprocess

import pytest
from helpers import ROOT

from sgpetsc.study.launcher import launcher, leave_slurm_shell
from sgpetsc.study.machine import available_memory

STEP = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "0"}
SHELL = STEP | {"SLURM_PTY_WIN_ROW": "24"}


@pytest.mark.parametrize(
    ("variables", "size"),
    [
        (STEP, 4),
        (SHELL, 1),
        (SHELL | {"PMI_RANK": "0", "PMI_SIZE": "4"}, 1),
        (STEP | {"SLURM_STEP_ID": "4294967290"}, 1),
        (SHELL | {"SLURM_PROCID": "2"}, 4),
        (SHELL | {"SLURM_TASK_PID": str(os.getpid())}, 4),
        (SHELL | {"OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "2"}, 2),
        (SHELL | {"PMI_RANK": "0", "PMI_SIZE": "2", "MPI_LOCALNRANKS": "2"}, 2),
    ],
)
def test_a_command_in_a_slurm_shell_is_alone_unless_it_was_launched(variables, size, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(variables))
    assert launcher().size == size
    leave_slurm_shell()
    assert launcher().size == size
    assert ("SLURM_STEP_ID" in os.environ) == (size > 1)


@pytest.mark.parametrize(
    ("line", "mount", "limit", "use", "prefix"),
    [
        ("0::", "", "memory.max", "memory.current", ""),
        ("4:memory:", "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    ],
)
def test_free_memory_is_what_the_tightest_group_has_left(line, mount, limit, use, prefix, tmp_path):
    job = f"sys/fs/cgroup/{mount}/job"
    files = {
        "proc/meminfo": "MemAvailable: 900 kB\n",
        "proc/self/cgroup": f"1:cpu:/\n{line}/job/step\n",
        f"{job}/{limit}": "8000",
        f"{job}/{use}": "7000",
        f"{job}/memory.stat": f"{prefix}inactive_file 300\n{prefix}active_file 200\n",
        f"{job}/step/{limit}": "max",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_memory(tmp_path) == 1500


SIGNALLED = '"stop_reason": "The run stopped because it received SIGTERM; --resume continues"'


@pytest.mark.skipif(not shutil.which("bash"), reason="the job script needs bash")
@pytest.mark.parametrize(
    ("written", "restarts", "requeued"),
    [
        (f"{SIGNALLED}, 2", 0, True),
        (f"{SIGNALLED}, 2", 20, False),
        ('"stop_reason": "The run stopped because its folder could not be written"', 0, False),
        ("", 0, False),
    ],
)
def test_the_job_is_queued_again_only_after_a_signal(written, restarts, requeued, tmp_path):
    (tmp_path / "checkpoint").mkdir()
    (tmp_path / "checkpoint" / "state.h5").touch()
    (tmp_path / "summary.json").write_text(SIGNALLED)
    slurm = """
    module() { :; }
    scontrol() { echo "$@"; }
    srun() { [ -z "$WRITTEN" ] || echo "$WRITTEN" > summary.json; return 3; }
    source "$0" case.toml .
    """
    script = ROOT / "docker" / "slurm.sh"
    variables = {"WRITTEN": written, "SLURM_JOB_ID": "7", "SLURM_RESTART_COUNT": str(restarts)}
    variables |= {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
    done = subprocess.run(
        ["bash", "-c", slurm, script], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (3, "requeue 7\n" * requeued)
    assert "#SBATCH --open-mode=append" in script.read_text()
