#!/bin/bash
# Runs a command where mpirun finds two hosts, alpha and beta, with two slots each:
#   tests/two_hosts.sh mpirun -n 4 build/m2fpca fit study.csv -o fit.h5
# Each host has its own name, network and /dev/shm. A virtual cable joins them to each other and to nothing
# else. The exit status is the command's, or 77 if namespaces are not permitted.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
isolate=(unshare --net --uts --mount)

become_host() {
    hostname "$1"
    ip link set lo up
    mount -t tmpfs tmpfs /dev/shm
}

join_hosts() {
    printf '127.0.0.1 localhost\n10.0.0.1 alpha\n10.0.0.2 beta\n' >"$home/hosts"
    mount --bind "$home/hosts" /etc/hosts
    become_host alpha
    coproc "${isolate[@]}" "$0" --beta
    beta=$COPROC_PID
    read -r -u "${COPROC[0]}"
    ip link add cable type veth peer name cable netns "$beta"
    ip address add 10.0.0.1/24 dev cable
    ip link set cable up
    nsenter --target "$beta" --net sh -c 'ip address add 10.0.0.2/24 dev cable && ip link set cable up'
}

# The agent stands in for ssh: it drops the host's name and runs the rest on beta.
configure_mpirun() {
    printf 'alpha slots=2\nbeta slots=2\n' >"$home/hostfile"
    cat >"$home/agent" <<END
#!/bin/sh
shift
exec nsenter --target $beta --net --uts --mount sh -c "\$*"
END
    chmod +x "$home/agent"
    unset "${!SLURM_@}"
    export OMPI_MCA_btl=self,vader,tcp
    export OMPI_MCA_plm_rsh_agent=$home/agent OMPI_MCA_orte_default_hostfile=$home/hostfile
    export M2FPCA_BETA_PID=$beta OMPI_MCA_oob_tcp_if_include=cable OMPI_MCA_btl_tcp_if_include=cable
}

case ${1:?give a command} in
--beta) # lives until alpha closes the pipe
    become_host beta
    echo ready
    read -r || true
    ;;
--alpha)
    home=$(mktemp -d)
    trap 'rm -rf "$home"; [[ -n ${beta_is_up:-} ]] || exit 77' EXIT
    join_hosts
    beta_is_up=yes
    configure_mpirun
    "${@:2}"
    ;;
*)
    ((EUID == 0)) || isolate+=(--map-root-user)
    "${isolate[@]}" true || exit 77
    exec "${isolate[@]}" "$0" --alpha "$@"
    ;;
esac
