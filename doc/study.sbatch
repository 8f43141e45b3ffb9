#!/bin/bash
# A study that stops five minutes before its wall time, and queues itself again until it is done.
# Usage: sbatch study.sbatch FILE.prm
#SBATCH --job-name=wsm
#SBATCH --ntasks=64
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

output=$(basename "$1" .prm)-output
srun wsm-obstacle "$1" --output "$output" --resume
status=$?
if ((status == 1)) && grep -q '^  "status": "interrupted"' "$output/summary.json"; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
