#!/usr/bin/env bash
# Installs what is missing, builds everything and runs the tests. Arguments go to ctest: tests/run.sh -R tau
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/../jobs/setup.sh"

# ctest counts programs; a case that was skipped inside one shows only in its log.
list_skips() {
    awk '/^[0-9]+\/[0-9]+ Test: / { program = $3 }
         /^\[  SKIPPED \] [A-Za-z_]/ || /\.\.\. skipped / { if (!seen[program $0]++) print "  " program ": " $0 }' \
        "$build/Testing/Temporary/LastTest.log"
}

prepare "build test" -DM2FPCA_TESTS=ON
compile all

announce Testing
status=0
# One more than the cores, since the tests of SLURM and of signals mostly wait.
ctest --test-dir "$build" --parallel "$((cores + 1))" --output-on-failure --no-tests=error "$@" || status=$?

skips=$(list_skips)
if [[ -n $skips ]]; then
    printf '\nSkipped:\n%s\n' "$skips"
else
    printf '\nNothing was skipped.\n'
fi
exit "$status"
