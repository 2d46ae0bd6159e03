#!/bin/bash
# A sweep on a Slurm allocation: a Dask scheduler here, and one worker for each task.
# From the top of a checkout, with feecdb[cluster] installed where all nodes see it:
#     FEECDB_STORE=/shared/feecdb sbatch workers/sweep.slurm --max-n 3 --max-r 12
#SBATCH --job-name=feecdb
#SBATCH --ntasks=16
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=4G
#SBATCH --time=00:30:00
set -euo pipefail

mkdir -p "${FEECDB_STORE:?set FEECDB_STORE to a folder that all nodes share}"
# A node's name in Slurm need not be a host name, but its address reaches it from the other nodes.
node=${SLURMD_NODENAME:?submit this with sbatch}
host=$(scontrol show node "$node" | grep -Pom1 'NodeAddr=\K\S+') || host=$(hostname)
private=$(mktemp -d "$FEECDB_STORE/.job.XXXXXXXX")
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -rf "$private"' EXIT

# A scheduler runs any code that it is sent, so it talks only to holders of this job's key.
openssl req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN=feecdb \
    -keyout "$private/key.pem" -out "$private/certificate.pem" 2>/dev/null
export DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=True
export DASK_DISTRIBUTED__COMM__TLS__CA_FILE="$private/certificate.pem"
for role in SCHEDULER WORKER CLIENT; do
    export "DASK_DISTRIBUTED__COMM__TLS__${role}__CERT=$private/certificate.pem"
    export "DASK_DISTRIBUTED__COMM__TLS__${role}__KEY=$private/key.pem"
done
export DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES="[]" DASK_DISTRIBUTED__WORKER__HTTP__ROUTES="[]"
quiet=(--no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file "$private/scheduler.json")

# Port 0 is any free one, so that two jobs on a node each have their own.
dask scheduler --protocol tls --host "$host" --port "${FEECDB_DASK_PORT:-0}" "${quiet[@]}" &
# On a cold shared file system the scheduler can take a while to start.
for _ in $(seq 1500); do
    scheduler=$(grep -Eom1 'tls://[^"]+' "$private/scheduler.json" 2>/dev/null) && break
    kill -0 $! # It has ended, and said why.
    sleep 0.2
done
# A build can take 3 GB, and Dask's own limit would end it while the node has memory to spare.
srun dask worker --protocol tls --nthreads 1 --memory-limit 0 --preload workers/preload.py \
    "${quiet[@]}" &
feecdb populate --scheduler "${scheduler:?the scheduler did not start}" "$@"
