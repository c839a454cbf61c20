#!/bin/bash
# Pools many cohorts, a file each, with bootstrap intervals, then compares every pair into FIT.comparison.json:
#   sbatch [SBATCH OPTION]... jobs/cohorts.sbatch FIT.h5 DATA... [FIT OPTION]...
# A --bootstrap among the options replaces the 200 below. The job requeues itself before the time limit.
#SBATCH --job-name=m2fpca-cohorts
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

[[ $# -ge 3 && $1 == *.h5 ]] || misuse "usage: cohorts.sbatch FIT.h5 DATA... [FIT OPTION]..."
fit=$1
comparison=${fit%.h5}.comparison.json
fitted=m2fpca-${SLURM_JOB_ID:-local}.fitted # tells a requeued job that only the comparison is left

if [[ ${SLURM_RESTART_COUNT:-0} -gt 0 && -e $fitted ]]; then
    had_whole_limit=true
else
    had_whole_limit=false
    launch_or_requeue fit --cohort-per-file --bootstrap 200 -o "$fit" "${@:2}" || exit
    touch -- "$fitted"
fi

status=0
launch compare "$fit" --json >"$comparison.partial" || status=$?
((status != 0)) || mv -- "$comparison.partial" "$comparison"
rm -f -- "$comparison.partial"
if ((status == STOPPED)); then
    say "the comparison was stopped; $fit is complete"
    # A comparison saves nothing, so another try within the same limit would end the same way.
    ! $had_whole_limit && requeue_if_warned && exit $STOPPED
    say "to finish, run: m2fpca compare $(printf %q "$fit") --json"
fi
rm -f -- "$fitted"
exit "$status"
