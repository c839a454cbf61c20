#!/usr/bin/env bash
# Times reading a wide CSV of minute rows into hourly bins, beside data.table::fread on one thread, which only
# reads it. Then times a tenth of the rows. Fails unless both find the same total in the first variable.
#
#     bench/read.sh [decimals] [doubles] [levels] [stamps]
#
# The environment may set BUILD (the build folder), MEGABYTES (1000), ROUNDS (3, of which the fastest counts)
# and TMPDIR (where the files go).
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
program=${BUILD:-$here/../build}/bench/read
megabytes=${MEGABYTES:-1000}
if [[ ! -x $program ]]; then
    echo "$program is missing: build the target bench_read, or set BUILD" >&2
    exit 1
fi
if (($# == 0)); then
    set -- decimals doubles levels stamps
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fastest() {
    for ((round = 0; round < ${ROUNDS:-3}; round++)); do
        "$@"
    done | sort -n | sed -n 1p
}

echo "Seconds for $megabytes MB"
printf '%-10s%9s%9s%8s%16s%10s\n' values m2fpca fread ratio "10x the rows" "peak MB"
for kind; do
    options=(--var 'x*' --var x1:agg=sum --bins 24 --from 0 --to 1440)
    if [[ $kind == stamps ]]; then
        options+=(--from 00:00 --to 24:00)
    fi
    "$program" write "$kind" "$((megabytes / 10))" "$work/tenth.csv"
    "$program" write "$kind" "$megabytes" "$work/whole.csv"
    tenth=$(fastest "$program" time "$work/tenth.csv" "${options[@]}")
    ours=$(fastest "$program" time "$work/whole.csv" "${options[@]}")
    peer=$(fastest Rscript "$here/fread.R" "$work/whole.csv")
    awk -v kind="$kind" '{
        if ($3 / $5 > 1 + 1e-9 || $3 / $5 < 1 - 1e-9) {
            print "the total for " kind " differs from that of fread" >"/dev/stderr"
            exit 1
        }
        printf "%-10s%9.2f%9.2f%8.2f%15.1fx%10.0f\n", kind, $1, $4, $1 / $4, $1 / $6, $2
    }' <<<"$ours $peer $tenth"
done
