#!/usr/bin/env bash
# One shard of a build, as a task of a Slurm job array that counts from 0:
#
#     sbatch --array=0-7 shard.sbatch JOB LAYERS ENDING
#
# LAYERS is about how many layers the build has. The last task runs to the top, so none can be missed.
#SBATCH --cpus-per-task=4
#SBATCH --requeue
set -euo pipefail
job=$1 layers=$2 ending=$3
task=$SLURM_ARRAY_TASK_ID tasks=$SLURM_ARRAY_TASK_COUNT

first=$((task * layers / tasks + 1))
last=$((task + 1 == tasks ? 1000000000 : (task + 1) * layers / tasks))
mkdir -p shards
# A shard appears whole or not at all, so a task that is started again only needs --force.
meltpath build "$job" --layers "$first-$last" --threads "${SLURM_CPUS_PER_TASK:-1}" --force -o "shards/$task.$ending"
