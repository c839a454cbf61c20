#!/bin/bash
# CURVES simulated curves a rank on 1, 2, 4, ... ranks, up to all that are granted; each fit adds a row to the table:
#   sbatch [SBATCH OPTION]... jobs/weak_scaling.sbatch TABLE.csv CURVES VARIABLES TIMES [FIT OPTION]...
#SBATCH --job-name=m2fpca-weak
#SBATCH --output=%x-%j.log
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --exclusive
#SBATCH --time=02:00:00

# SLURM runs a copy of this script, so ask it where the original is.
script=$0
[[ $script == *.sbatch ]] || script=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%o)
# shellcheck source=jobs/sweep.sh
source "$(dirname "${script%%.sbatch*}")/sweep.sh" || exit

sweep weak "$@"
