#!/usr/bin/env bash
#SBATCH --job-name=onecopy
#SBATCH --array=0-3
#SBATCH --cpus-per-task=2
#SBATCH --output=onecopy-%A-%a.log
#
# Runs a command of onecopy as a job array, a shard for each task:
#
#   sbatch --wait scripts/onecopy.sbatch verify --deep --out results
#   onecopy merge results
#
# To run task 2 of the four again:
#
#   ONECOPY_SHARDS=4 sbatch --wait --array=2 scripts/onecopy.sbatch verify --deep --out results
#
# ONECOPY is the executable, if it is not on the PATH. All nodes must see it, and the folder.
set -euo pipefail

# Not every cluster confines a task to its share of the node, so say what that is.
limits=(--workers "${SLURM_CPUS_PER_TASK:-1}")
mebibytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * ${SLURM_CPUS_PER_TASK:-1}))}
if ((mebibytes > 0)); then
  limits+=(--max-memory "$((mebibytes * 3 / 4))MiB")
fi
exec "${ONECOPY:-onecopy}" "${1:?give a command of onecopy, such as verify}" --shard auto "${limits[@]}" "${@:2}"
