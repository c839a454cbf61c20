#!/usr/bin/env bash
# Installs what is missing, builds m2fpca, fits a simulated study on all cores and writes its report.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

prepare build
compile m2fpca

# Open MPI refuses root, and more ranks than physical cores, unless told otherwise.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none

show() {
    announce "$*"
    "$@"
}

mkdir -p "$build/quickstart"
cd "$build/quickstart"
PATH=$(dirname "$PWD"):$PATH

show m2fpca simulate --scenario stationary -n 500 --seed 1 --missing 0.1 -o study.csv
show mpirun -n "$cores" m2fpca fit study.csv -o fit.h5
show m2fpca report fit.h5 -o report.html

cat <<EOF

Open $PWD/report.html in a browser.
The program is $(command -v m2fpca); docs/install.md shows how to install it.
EOF
