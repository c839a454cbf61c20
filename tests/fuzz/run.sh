#!/usr/bin/env bash
# Builds the libFuzzer targets with clang, under the address and undefined-behaviour sanitizers, and runs them.
#
#     tests/fuzz/run.sh [TARGET...]
#
# A target is a NAME.c with its NAME.seeds; the default is all of them. The environment may set DURATION (600
# seconds a target) and BUILD (build-fuzz), which keeps each target's corpus from run to run, and any input that fails.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
src=$here/../../src
mkdir -p "${BUILD:=$here/../../build-fuzz}"
cd "$BUILD"
if (($# == 0)); then
    for seeds in "$here"/*.seeds; do
        set -- "$@" "$(basename "$seeds" .seeds)"
    done
fi

read -ra includes <<<"$(pkg-config --cflags hdf5-openmpi ompi-c)"
read -ra libraries <<<"$(pkg-config --libs hdf5-openmpi ompi-c zlib libzip expat)"
for layer in "$src"/*/; do
    includes+=(-I"$layer")
done
# ReadStat is left out: its parsers are not ours to mend.
flags=(-std=gnu11 -O1 -g1 -pthread -D_GNU_SOURCE -DM2_VERSION='"fuzz"' -DM2_WITH_WORKBOOKS "${includes[@]}"
    "-fsanitize=fuzzer,address,undefined,float-cast-overflow" -fno-sanitize-recover=all)
# Clang counts NULL + 0, the end of an empty list, as an overflow. The sanitizer build with GCC has the real check.
flags+=(-fno-sanitize=pointer-overflow)
mkdir -p objects
for source in "$src"/4-input/*/*.c "$src"/1-foundation/*/*.c "$src"/3-platform/{store,parallel}/*.c; do
    printf '%s\0' "$source" -o "objects/$(basename "$(dirname "$source")")-$(basename "$source" .c).o"
done | xargs -0 -n 3 -P "$(nproc)" clang "${flags[@]}" -c
rm -f reading.a
ar rcs reading.a objects/*.o
rm -r objects

# Each line of a .seeds file is one input, with backslash escapes.
for target; do
    clang "${flags[@]}" "$here/$target.c" reading.a "${libraries[@]}" -lm -o "fuzz-$target"
    mkdir -p "corpus-$target"
    count=0
    while IFS= read -r seed; do
        count=$((count + 1))
        printf '%b' "$seed" >"corpus-$target/seed-$count"
    done <"$here/$target.seeds"
    "./fuzz-$target" -max_total_time="${DURATION:-600}" -max_len=2048 -timeout=30 -artifact_prefix="$target-" \
        "corpus-$target"
done
