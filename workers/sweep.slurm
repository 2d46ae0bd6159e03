#!/bin/bash
# A sweep on a Slurm allocation: a Dask scheduler here, and one worker for each task.
# From the top of a checkout, with feecdb[cluster] installed where all nodes see it:
#     FEECDB_STORE=/shared/feecdb sbatch workers/sweep.slurm --max-n 3 --max-r 12
#SBATCH --job-name=feecdb
#SBATCH --ntasks=16
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=00:30:00
set -euo pipefail

mkdir -p "${FEECDB_STORE:?set FEECDB_STORE to a folder that all nodes share}"
host=${SLURMD_NODENAME:?submit this with sbatch}
scheduler="tcp://$host:${FEECDB_DASK_PORT:-8786}"
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT

dask scheduler --host "$scheduler" --no-dashboard --dashboard-address "$host:0" &
srun dask worker "$scheduler" --nthreads 1 --no-dashboard --preload workers/preload.py &
# On a cold shared file system the scheduler can take a while to start.
for _ in $(seq 300); do
    (: <"/dev/tcp/$host/${FEECDB_DASK_PORT:-8786}") 2>/dev/null && break
    sleep 1
done
feecdb populate --scheduler "$scheduler" "$@"
