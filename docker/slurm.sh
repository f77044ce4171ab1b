#!/usr/bin/env bash
# A long run that is queued again until it finishes: sbatch slurm.sh CASE.toml OUT
# Untried on a real cluster; adapt the modules and the path of the environment.
#SBATCH --job-name=sgpetsc
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --signal=TERM@300
#SBATCH --requeue

module load petsc python
source "$HOME/sgpetsc/.venv/bin/activate"

# With nothing to resume, --resume starts from the beginning.
srun sgpetsc run "$1" --out "$2" --resume
status=$?

# A run that a signal stopped leaves its checkpoint; one that could not converge does not.
if [ "$status" -eq 3 ] && [ -e "$2/checkpoint/state.h5" ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 20 ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
