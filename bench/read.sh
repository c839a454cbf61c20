#!/usr/bin/env bash
# Times reading a wide CSV of minute rows into hourly bins, beside data.table::fread on one thread, which only
# reads it. Then times a tenth of the rows, and two ranks. Fails unless all find the same total in the first
# variable. `folder` is a week of minute counts in a file for each subject, kept as 1,440 times; it has no peer.
#
#     bench/read.sh [decimals] [doubles] [levels] [words] [stamps] [folder]
#
# The environment may set BUILD (the build folder), MEGABYTES (1000), SUBJECTS (8600), ROUNDS (3, of which the
# median counts), MPIEXEC (mpirun) and TMPDIR (where the files go).
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
program=${BUILD:-$here/../build}/bench/read
megabytes=${MEGABYTES:-1000}
subjects=${SUBJECTS:-8600}
rounds=${ROUNDS:-3}
if [[ ! -x $program ]]; then
    echo "$program is missing: build the target bench_read, or set BUILD" >&2
    exit 1
fi
if (($# == 0)); then
    set -- decimals doubles levels words stamps folder
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

median() {
    for ((round = 0; round < rounds; round++)); do
        "$@"
    done | sort -n | sed -n "$(((rounds + 1) / 2))p"
}

read_on() {
    median "${MPIEXEC:-mpirun}" -n "$1" "$program" time "$work/$2" "${options[@]}"
}

echo "Median seconds for $megabytes MB, or for a folder of $subjects subjects"
printf '%-10s%8s%8s%7s%14s%9s%9s%9s%12s\n' values m2fpca fread ratio "10x the rows" "2 ranks" speed-up "peak MB" "on 2 ranks"
for kind; do
    options=(--var 'x*' --var x1:agg=sum --bins 24 --from 0 --to 1440)
    case $kind in
    stamps) options+=(--from 00:00 --to 24:00) ;;
    words) options+=(--var 'x*[02468]:levels=never,rarely,sometimes,often,always') ;;
    folder) options=(--id-per-file yes) ;;
    esac
    if [[ $kind == folder ]]; then
        "$program" folder "$((subjects / 10))" "$work/tenth"
        "$program" folder "$subjects" "$work/whole"
    else
        "$program" write "$kind" "$((megabytes / 10))" "$work/tenth"
        "$program" write "$kind" "$megabytes" "$work/whole"
    fi
    sync # or the disk's writing would be timed with the larger file
    tenth=$(read_on 1 tenth)
    one=$(read_on 1 whole)
    two=$(read_on 2 whole)
    peer="0 ${one##* }"
    if [[ $kind != folder ]]; then
        peer=$(median Rscript "$here/fread.R" "$work/whole")
    fi
    awk -v kind="$kind" 'function differs(a, b) { return a / b > 1 + 1e-9 || a / b < 1 - 1e-9 }
    {
        if (differs($3, $5) || differs($3, $11)) {
            print "the total for " kind " differs from that of fread, or of two ranks" >"/dev/stderr"
            exit 1
        }
        peer = $4 ? sprintf("%8.2f%7.2f", $4, $1 / $4) : ""
        printf "%-10s%8.2f%15s%13.1fx%9.2f%8.2fx%9.0f%12.0f\n", kind, $1, peer, $1 / $6, $9, $1 / $9, $2, $10
    }' <<<"$one $peer $tenth $two"
    rm -r "$work/tenth" "$work/whole"
done
