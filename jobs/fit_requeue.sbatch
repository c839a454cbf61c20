#!/bin/bash
# A fit on several nodes that stops before its time limit, requeues itself and resumes:
#   sbatch [SBATCH OPTION]... jobs/fit_requeue.sbatch DATA... -o FIT.h5 [FIT OPTION]...
#SBATCH --job-name=m2fpca-fit
#SBATCH --output=%x-%j.log
#SBATCH --open-mode=append
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@180

# SLURM runs a copy of this script, so ask it where the original is.
script=$0
[[ $script == *.sbatch ]] || script=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%o)
# shellcheck source=jobs/launcher.sh
source "$(dirname "${script%%.sbatch*}")/launcher.sh" || exit

launch_or_requeue fit "$@"
