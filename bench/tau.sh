#!/usr/bin/env bash
# Times our Kendall kernels, panel building included, and pcaPP::cor.fk on the same columns, on one core.
# Fails unless their counts agree in every cell that cor.fk was given.
#
#     bench/tau.sh [KIND...]
#
# The environment may set BUILD (the build folder), CURVES (5000), TIMES (48), CELLS (500, for cor.fk) and
# DURATION (1, the seconds of rounds for each instruction set).
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
program=${BUILD:-$here/../build}/bench/tau
curves=${CURVES:-5000}
times=${TIMES:-48}
if [[ ! -x $program ]]; then
    echo "$program is missing: build the target bench_tau, or set BUILD" >&2
    exit 1
fi
if (($# == 0)); then
    set -- continuous ordinal mixed sparse sparse-mixed rounded slider counts worn-counts
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

check_counts() {
    awk -F, -v sets="$(wc -l <"$work/times.csv")" '
        FNR == 1 { next }
        NR == FNR { seen[$1, $2] = $3; score[$1, $2] = $4; cells++; next }
        ($1, $2) in seen { agreed += $3 == seen[$1, $2] && $4 == score[$1, $2] }
        END { exit !(cells > 0 && agreed == cells * sets) }' "$work/peer.csv" "$work/ours.csv"
}

echo "Nanoseconds a cell for $curves curves and $times times"
printf '%-14s%-14s%12s%12s%9s\n' columns instructions m2fpca cor.fk ratio
for kind in "$@"; do
    "$program" "$kind" "$curves" "$times" "${DURATION:-1}" "$work/columns.csv" "$work/ours.csv" >"$work/times.csv"
    peer=$(Rscript "$here/cor_fk.R" "$work/columns.csv" "${CELLS:-500}" "$work/peer.csv")
    if ! check_counts; then
        echo "the counts for $kind columns differ from those of cor.fk" >&2
        exit 1
    fi
    awk -F, -v kind="$kind" -v peer="$peer" \
        '{ printf "%-14s%-14s%12.0f%12.0f%9.1f\n", kind, $1, $2, 1e9 * peer, 1e9 * peer / $2 }' "$work/times.csv"
done
