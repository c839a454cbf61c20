#!/usr/bin/env bash
# Installs the packages for Python and R outside the checkout, as users do, and tests them there.
#   tests/bindings/run.sh [python] [r]
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/../../jobs/setup.sh"

run_cases() {
    PYTHONPATH=$root/tests/cli:$root/tests/bindings "$1" -m unittest -v "${@:2}"
}

# Its dependencies are Debian's, so that no index is needed.
test_python() {
    local pip=(environment/bin/python -m pip --quiet --disable-pip-version-check)
    local offline=(--no-index --no-build-isolation --no-deps)
    /usr/bin/python3 -m venv --system-site-packages --without-pip environment
    "${pip[@]}" install "${offline[@]}" "git+file://$work/source#subdirectory=bindings/python"
    environment/bin/python -c 'import m2fpca'
    "${pip[@]}" wheel "${offline[@]}" ./source/bindings/python
    "${pip[@]}" install "${offline[@]}" --force-reinstall m2fpca-*.whl
    MPLBACKEND=agg run_cases environment/bin/python test_python test_stopping.Python
}

# The check leaves the package installed in m2fpca.Rcheck. What it would look up on the network is switched off.
test_r() {
    R CMD build source/bindings/r
    _R_CHECK_CRAN_INCOMING_=false _R_CHECK_SYSTEM_CLOCK_=false R_PROFILE_USER=$root/tests/bindings/offline.R \
        R CMD check --as-cran --no-manual m2fpca_*.tar.gz | grep -v ' OK$'
    grep -x 'Status: OK' m2fpca.Rcheck/00check.log
    R_LIBS=$work/m2fpca.Rcheck${R_LIBS:+:$R_LIBS} run_cases /usr/bin/python3 test_r test_stopping.R
}

if [[ -z ${M2FPCA:-} ]]; then
    prepare "build bindings"
    compile m2fpca
fi
install_packages ask bindings || explain_missing bindings
M2FPCA=$(realpath "${M2FPCA:-$build/m2fpca}")
export M2FPCA PYTHONDONTWRITEBYTECODE=1
export LC_ALL=C.UTF-8 # in an ASCII locale, R CMD check asks for one that may not be installed
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir source
cp -r "$root/bindings" source
git init --quiet source
git -C source add .
git -C source -c user.name=test -c user.email=test@example.invalid commit --quiet --message "As in the checkout"
(($# > 0)) || set -- python r
for language; do
    announce "Testing the package for $language"
    "test_$language"
done
