#!/bin/bash
# A fit on one node:  sbatch [SBATCH OPTION]... jobs/fit.sbatch DATA... -o FIT.h5 [FIT OPTION]...
#SBATCH --job-name=m2fpca-fit
#SBATCH --output=%x-%j.log
#SBATCH --nodes=1
#SBATCH --ntasks=8
#SBATCH --time=01:00:00

# SLURM runs a copy of this script, so ask it where the original is.
script=$0
[[ $script == *.sbatch ]] || script=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%o)
# shellcheck source=jobs/launcher.sh
source "$(dirname "${script%%.sbatch*}")/launcher.sh" || exit

launch fit "$@"
