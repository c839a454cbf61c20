#!/bin/bash
# Runs a command beside a private single-node SLURM on loopback, then stops SLURM:
#   tests/slurm.sh sbatch --wait jobs/fit.sbatch study.csv -o fit.h5
# Under two_hosts.sh, and as root, it has those two hosts as its nodes, on their private cable:
#   tests/two_hosts.sh tests/slurm.sh sbatch --wait --ntasks-per-node=2 jobs/fit_requeue.sbatch study.csv -o fit.h5
# The exit status is the command's, or 77 if SLURM is missing or cannot start.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
daemons=()

give_up() {
    echo "$*" >&2
    exit 77
}

# Tries a command for up to a minute, while all daemons live.
eventually() {
    local deadline=$((SECONDS + 60)) daemon
    until "$@"; do
        for daemon in "${daemons[@]}"; do
            kill -0 "$daemon" 2>/dev/null || return 1
        done
        ((SECONDS < deadline)) || return 1
        sleep 0.1
    done
}

nodes_are_idle() {
    [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]
}

queue_is_empty() {
    [[ -z $(squeue --noheader 2>/dev/null) ]]
}

start() {
    "$@" </dev/null >>"$home/log" 2>&1 &
    daemons=($! "${daemons[@]}")
}

stop() {
    if [[ -n ${ready:-} ]]; then
        scancel --partition=main || true
        eventually queue_is_empty || true
    fi
    for daemon in "${daemons[@]}"; do
        kill "$daemon" 2>/dev/null || true
        wait "$daemon" || true
    done
    rm -rf "$home"
}

free_ports() {
    python3 -c 'import socket
servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in servers))'
}

configure() {
    local user controller_port node_port
    user=$(id -un)
    read -r controller_port node_port < <(free_ports)
    cat <<END
ClusterName=test
SlurmctldHost=$host(${addresses%%,*})
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$user
SlurmdUser=$user
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool/%n
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd-%n.pid
TmpFS=$home/spool/%n
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=$nodes NodeAddr=$addresses CPUs=16
PartitionName=main Nodes=ALL Default=YES State=UP
END
}

for program in munged slurmctld slurmd sbatch python3; do
    command -v "$program" >/dev/null || give_up "$program is not installed"
done

host=$(hostname -s)
if [[ -n ${M2FPCA_BETA_PID:-} ]]; then
    read -r _ outer_user _ </proc/self/uid_map
    ((EUID == 0 && outer_user == 0)) || give_up "SLURM on two nodes needs root"
    nodes=alpha,beta addresses=10.0.0.1,10.0.0.2
    unset OMPI_MCA_plm_rsh_agent OMPI_MCA_orte_default_hostfile # SLURM starts the ranks
else
    nodes=$host addresses=127.0.0.1
    export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl_tcp_if_include=lo
fi

# Nothing may be inherited from a real cluster, or from a job that runs this script.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SRUN_@}" "${!SQUEUE_@}" "${!SINFO_@}" "${!SCANCEL_@}"
home=$(mktemp -d /tmp/m2fpca-slurm-XXXXXX) # short, since it holds sockets
trap stop EXIT
mkdir -p "$home/state" "$home/spool/$host" "$home/spool/beta"
export SLURM_CONF=$home/slurm.conf
configure >"$SLURM_CONF"
chmod 711 "$home" # munged wants its socket within everyone's reach
(umask 077 && head -c 128 /dev/urandom >"$home/munge.key")

start munged --foreground --socket="$home/munge.socket" --key-file="$home/munge.key" \
    --pid-file="$home/munged.pid" --seed-file="$home/munge.seed"
eventually test -S "$home/munge.socket" || give_up "munged cannot start: $(tail -n 3 "$home/log")"
start slurmctld -D
start slurmd -D
[[ -z ${M2FPCA_BETA_PID:-} ]] || start nsenter --target "$M2FPCA_BETA_PID" --net --uts --mount slurmd -D
eventually nodes_are_idle || give_up "SLURM cannot start: $(tail -n 3 "$home/log")"
ready=yes
"$@"
