#!/usr/bin/env bash
# A long run that is queued again until it finishes: sbatch slurm.sh CASE.toml OUT
# Untried on a real cluster; adapt the modules and the path of the environment.
#SBATCH --job-name=sgpetsc
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --signal=TERM@300
#SBATCH --requeue
#SBATCH --open-mode=append

module load petsc python
source "$HOME/sgpetsc/.venv/bin/activate"

summary="$2/summary.json"
before=$(cksum "$summary" 2>/dev/null)

# With nothing to resume, --resume starts from the beginning.
srun sgpetsc run "$1" --out "$2" --resume
status=$?

# Status 3 also stands for a full disk or a failure to converge, which another try would not mend.
# Only Slurm's signal calls for one, and only a summary that this try wrote can tell of it.
if [ "$status" -eq 3 ] && [ "$(cksum "$summary" 2>/dev/null)" != "$before" ] &&
  grep -qs '"stop_reason": "[^"]*received SIGTERM' "$summary"; then
  if [ "${SLURM_RESTART_COUNT:-0}" -lt 20 ]; then
    scontrol requeue "$SLURM_JOB_ID"
  else
    echo "slurm.sh: not finished after 20 restarts; submit it again to go on" >&2
  fi
fi
exit "$status"
