#!/bin/bash
# A study that stops five minutes before its wall time, and queues itself again until it is done.
# Usage: sbatch study.sbatch FILE.prm
#SBATCH --job-name=wsm
#SBATCH --ntasks=64
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

most_restarts=100
output=$(basename "$1" .prm)-output
log=$(mktemp)
trap 'rm -f "$log"' EXIT

# Open MPI needs --mpi=pmix, or each task runs alone. `srun --mpi=list` shows what your cluster has.
srun --mpi=pmix wsm-obstacle "$1" --output "$output" --resume | tee "$log"
status=${PIPESTATUS[0]}

# Only a program that stopped in good order prints this line. After a kill, as for memory, srun exits with 1 too and
# summary.json reads `interrupted` too, but another attempt would end the same way.
if ((status == 1 && ${SLURM_RESTART_COUNT:-0} < most_restarts)) && grep -q 'Status: interrupted\.' "$log"; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
