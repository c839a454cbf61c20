#!/bin/bash
# The paper's simulation study, beside its Table 1:  sbatch jobs/study.sbatch [REPLICATES [OTHER_REPLICATES]]
#SBATCH --job-name=m2fpca-study
#SBATCH --output=%x-%j.log
#SBATCH --ntasks=20
#SBATCH --time=00:20:00

# SLURM runs a copy of this script, so ask it where the original is.
script=$0
[[ $script == *.sbatch ]] || script=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%o)
jobs=$(dirname "${script%%.sbatch*}")
M2FPCA=${M2FPCA_STUDY:-$jobs/../build/bench/study}
# shellcheck source=jobs/launcher.sh
source "$jobs/launcher.sh" || exit

launch "${1:-100}" "${2:-20}"
