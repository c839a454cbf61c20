# shellcheck shell=bash
# The scaling sweeps: `sweep strong|weak TABLE.csv CURVES VARIABLES TIMES [FIT OPTION]...`
# shellcheck source=jobs/launcher.sh
source "$(dirname "${BASH_SOURCE[0]}")/launcher.sh"

readonly PHASES=(read tau surfaces eigen latent fpca write total)

start_table() {
    local IFS=, table=$1 header
    header="sweep,ranks,curves,variables,times,${PHASES[*]}"
    [[ -s $table ]] || echo "$header" >>"$table"
    [[ $(head -n 1 -- "$table") == "$header" ]] || misuse "'$table' is not a table of scaling results"
}

# Prints a result's sizes and timings as CSV fields. Compute nodes often have no JSON tool.
measurements() {
    local json timing phase fields pattern
    json=$("$M2FPCA" info "$1" --json) || return
    json=${json//[[:space:]]/}
    pattern='"/?values":\[([0-9]+,[0-9]+,[0-9]+)\]'
    [[ $json =~ $pattern ]] || return
    fields=${BASH_REMATCH[1]}
    timing=${json#*\"timing\":\{}
    for phase in "${PHASES[@]}"; do
        pattern="\"$phase\":([0-9][0-9.e+-]*)"
        [[ ${timing%%\}*} =~ $pattern ]] || return
        fields+=,${BASH_REMATCH[1]}
    done
    echo "$fields"
}

rank_counts() {
    local ranks
    for ((ranks = 1; ranks < granted_ranks; ranks *= 2)); do
        echo "$ranks"
    done
    echo "$granted_ranks"
}

sweep() {
    [[ $# -ge 5 && "$3 $4 $5 " =~ ^([1-9][0-9]*\ ){3}$ ]] ||
        misuse "usage: sbatch $1_scaling.sbatch TABLE.csv CURVES VARIABLES TIMES [FIT OPTION]..."
    local kind=$1 table=$2 curves=$3 variables=$4 times=$5 ranks wanted simulated=0 fields
    shift 5
    start_table "$table"
    scratch=$(mktemp -d -- "$(realpath -- "$table").XXXXXX") # beside the table, where every node can reach it
    trap 'rm -rf -- "$scratch"' EXIT
    for ranks in $(rank_counts); do
        wanted=$curves
        [[ $kind == strong ]] || wanted=$((curves * ranks))
        if ((wanted != simulated)); then
            launch simulate --scenario stationary --seed 1 -n "$wanted" --variables "$variables" \
                --times "$times" -o "$scratch/study.h5"
            simulated=$wanted
        fi
        launch_on "$ranks" fit "$scratch/study.h5" -o "$scratch/fit.h5" "$@"
        fields=$(measurements "$scratch/fit.h5") || {
            say "the fit on $ranks ranks recorded no timings"
            return 1
        }
        rm -- "$scratch/fit.h5" # srun can exit with 0 when it could not start the next fit
        echo "$kind,$ranks,$fields" >>"$table"
    done
}
