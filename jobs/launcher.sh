# shellcheck shell=bash
# What the job scripts share. Source it, then:
#   launch ARGUMENT...               runs m2fpca on all the ranks granted
#   launch_on RANKS ARGUMENT...      on some of them
#   launch_or_requeue ARGUMENT...    with a checkpoint; requeues the job if SIGUSR1 stops it
#   "$M2FPCA" ARGUMENT...            runs it alone
set -euo pipefail

readonly STOPPED=75
stop_signal=

say() {
    printf 'm2fpca job: %s\n' "$*" >&2
}

misuse() {
    say "$@"
    exit 2
}

find_program() {
    local built
    built=$(dirname "${BASH_SOURCE[0]}")/../build/m2fpca
    [[ -x $built ]] || built=m2fpca
    M2FPCA=$(type -P "${M2FPCA:-$built}") || misuse "cannot find m2fpca; set M2FPCA to its path"
}

# SLURM writes 16, 16 and 3 tasks as "16(x2),3". Outside a job, this machine's cores are the grant.
count_ranks() {
    local groups group nodes ranks
    IFS=, read -ra groups <<<"${SLURM_TASKS_PER_NODE:-$(nproc)}"
    ranks_by_node=()
    granted_ranks=0
    for group in "${groups[@]}"; do
        ranks=${group%%[!0-9]*} nodes=1
        [[ $group =~ x([0-9]+) ]] && nodes=${BASH_REMATCH[1]}
        for (( ; nodes > 0; nodes--)); do
            ranks_by_node+=("$ranks")
            granted_ranks=$((granted_ranks + ranks))
        done
    done
}

choose_launcher() {
    if [[ -z ${M2FPCA_LAUNCHER:-} ]]; then
        M2FPCA_LAUNCHER=mpirun
        [[ -n ${SLURM_JOB_ID:-} && $(srun --mpi=list 2>&1) == *pmix* ]] && M2FPCA_LAUNCHER=srun
    fi
    [[ $M2FPCA_LAUNCHER == srun || $M2FPCA_LAUNCHER == mpirun ]] ||
        misuse "M2FPCA_LAUNCHER must be srun or mpirun, not '$M2FPCA_LAUNCHER'"
}

nodes_for() {
    local left=$1 nodes=0
    while ((left > 0)); do
        left=$((left - ranks_by_node[nodes++]))
    done
    echo "$nodes"
}

# Both launchers pass SIGUSR1 on to the ranks, whereas SIGTERM makes them kill the ranks. A phase that cannot
# stop in time is killed all the same: its finished work is saved already.
stop_ranks() {
    local launcher=$1 deadline=$((SECONDS + ${M2FPCA_STOP_SECONDS:-90}))
    kill -USR1 "$launcher" 2>/dev/null || return 0
    while kill -0 "$launcher" 2>/dev/null && ((SECONDS < deadline)); do
        sleep 0.1 || true
    done
    kill -TERM "$launcher" 2>/dev/null || true
}

# The launcher runs in the background, because the shell holds its traps back during a foreground command.
launch_on() {
    local ranks=$1 words launcher status=0
    shift
    ((ranks <= granted_ranks)) || misuse "$ranks ranks do not fit in the $granted_ranks granted"
    [[ -z $stop_signal ]] || return $STOPPED
    if [[ $M2FPCA_LAUNCHER == srun ]]; then
        # Killing the rest as soon as one rank exits would hide their status; a crash still ends the step.
        words=(srun --mpi=pmix --nodes="$(nodes_for "$ranks")" --ntasks="$ranks" --kill-on-bad-exit=0 --wait=60)
    else
        words=(mpirun -n "$ranks" --use-hwthread-cpus --bind-to none)
    fi
    say "${words[*]} m2fpca $1"
    "${words[@]}" "$M2FPCA" "$@" &
    launcher=$!
    [[ -n $stop_signal ]] || wait "$launcher" || status=$?
    [[ -n $stop_signal ]] || return "$status"
    stop_ranks "$launcher"
    wait "$launcher" || return $STOPPED
}

launch() {
    launch_on "$granted_ranks" "$@"
}

# SIGTERM means that the job was cancelled, or that SLURM is requeueing it already.
requeue_if_warned() {
    [[ $stop_signal == USR1 && -n ${SLURM_JOB_ID:-} ]] || return 1
    if ((${SLURM_RESTART_COUNT:-0} >= ${M2FPCA_MAX_REQUEUES:-20})); then
        say "not requeueing again after ${SLURM_RESTART_COUNT:-0} restarts (M2FPCA_MAX_REQUEUES)"
        return 1
    fi
    # One task of an array has the array's own id, which would stand for all its tasks.
    local job=$SLURM_JOB_ID
    [[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    say "requeueing job $job"
    scontrol requeue "$job"
}

launch_or_requeue() {
    local argument status=0 own_directory=m2fpca-${SLURM_JOB_ID:-local}.checkpoint
    for argument; do
        [[ $argument == --checkpoint || $argument == --checkpoint=* ]] && own_directory=
    done
    launch "$1" ${own_directory:+--checkpoint "$own_directory"} "${@:2}" || status=$?
    if ((status != STOPPED)); then
        [[ -z $own_directory ]] || rmdir "$own_directory" 2>/dev/null || true
    elif ! requeue_if_warned; then
        say "to resume, submit the same command${own_directory:+ with --checkpoint $own_directory}"
    fi
    return "$status"
}

trap 'stop_signal=${stop_signal:-USR1}' USR1
trap 'stop_signal=TERM' TERM INT
unset OMP_NUM_THREADS OMP_THREAD_LIMIT # nproc would report them
find_program
count_ranks
choose_launcher
# One thread a rank and no more ranks than tasks, so the job stays within its cores.
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 BLIS_NUM_THREADS=1
