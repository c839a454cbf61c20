#!/usr/bin/env bash
# Installs what is missing from packages.txt, and builds.
#   jobs/setup.sh [TASK...]    packages only, for the tasks named there (default: build)
# The other scripts source this file. M2FPCA_BUILD_DIR moves the build, M2FPCA_CMAKE_FLAGS adds to its
# configuration, and M2FPCA_NO_APT=1 leaves the system's packages alone, as loaded environment modules do.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${M2FPCA_BUILD_DIR:-$root/build}
cores=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)

announce() {
    printf '\n== %s\n' "$*"
}

missing_packages() {
    local task package
    while read -r task package; do
        if [[ " $* " == *" $task "* && $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
            printf '%s ' "$package"
        fi
    done < <(grep '^[a-z]' "$root/jobs/packages.txt")
}

may_use_apt() {
    [[ -z ${M2FPCA_NO_APT:-} && -z ${LOADEDMODULES:-} ]] && command -v apt-get >/dev/null
}

# Fails if that takes a password and the first argument is not "ask".
install_packages() {
    local manner=$1 packages as_root=()
    read -ra packages <<<"$(missing_packages "${@:2}")"
    ((${#packages[@]} > 0)) || return 0
    may_use_apt || return 1
    if ((EUID != 0)); then
        command -v sudo >/dev/null || return 1
        sudo -n true 2>/dev/null || { [[ $manner == ask && -t 0 ]] && sudo -v; } || return 1
        as_root=(sudo)
    fi
    announce "Installing ${packages[*]}"
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
}

explain_missing() {
    local packages
    packages=$(missing_packages "$@")
    if [[ -n $packages ]]; then
        cat <<EOF

Something that m2fpca needs is missing, and this script could not install it. On Debian 12, run as root:

    apt-get install ${packages% }

On a cluster, load modules for a C compiler, CMake, MPI, OpenBLAS, ScaLAPACK, parallel HDF5, GSL and zlib
(for the tests also cmocka, and Python with numpy, scipy and h5py), then try again. See docs/install.md.
EOF
    fi >&2
}

# Quiet unless it fails, and then it leaves no half-made choices in the cache.
configure() {
    local flags fresh=true
    read -ra flags <<<"${M2FPCA_CMAKE_FLAGS:-}"
    [[ ! -e $build/CMakeCache.txt ]] || fresh=false
    configure_log=$(cmake -S "$root" -B "$build" "${flags[@]}" "$@" 2>&1) && return
    if $fresh; then
        rm -f "$build/CMakeCache.txt"
    fi
    return 1
}

# prepare "TASK..." [CMAKE FLAG...]: asks for a password only if the build cannot go on without packages.
prepare() {
    local tasks
    read -ra tasks <<<"$1"
    shift
    install_packages silently "${tasks[@]}" || true
    if ! configure "$@" && ! { install_packages ask "${tasks[@]}" && configure "$@"; }; then
        tail -n 20 <<<"$configure_log" >&2
        explain_missing "${tasks[@]}"
        return 1
    fi
}

# compile [TARGET...]
compile() {
    announce "Building in $build"
    cmake --build "$build" --parallel "$cores" --target "${@:-all}" | sed -E '/^\[[ 0-9%/]+\] /d'
}

if [[ ${BASH_SOURCE[0]} == "$0" ]]; then
    install_packages ask "${@:-build}" || { explain_missing "${@:-build}" && exit 1; }
fi
