#!/usr/bin/env bash
# Builds the libFuzzer targets with clang, under the address and undefined-behaviour sanitizers, and runs them.
#
#     tests/fuzz/run.sh [csv] [timestamp] [options]
#
# The environment may set DURATION (600 seconds a target) and BUILD (build-fuzz), which keeps each target's
# corpus from run to run, and any input that fails.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
src=$here/../../src
mkdir -p "${BUILD:=$here/../../build-fuzz}"
cd "$BUILD"
if (($# == 0)); then
    set -- csv timestamp options
fi

read -ra includes <<<"$(pkg-config --cflags hdf5-openmpi ompi-c)"
read -ra libraries <<<"$(pkg-config --libs hdf5-openmpi zlib)"
flags=(-std=gnu11 -O1 -g -D_GNU_SOURCE -DM2_VERSION='"fuzz"' -I"$src" "${includes[@]}"
    "-fsanitize=fuzzer,address,undefined,float-cast-overflow" -fno-sanitize-recover=all)
clang "${flags[@]}" -c "$src"/input/*.c "$src"/base/{arena,arguments,error,hash,log,number_label,study}.c \
    "$src"/store/{hdf5_support,reader,reader_texts,shape}.c
rm -f reading.a
ar rcs reading.a ./*.o
rm ./*.o

# Each line of a .seeds file is one input, with backslash escapes.
for target; do
    clang "${flags[@]}" "$here/$target.c" reading.a "${libraries[@]}" -lm -o "fuzz-$target"
    mkdir -p "corpus-$target"
    count=0
    while IFS= read -r seed; do
        count=$((count + 1))
        printf '%b' "$seed" >"corpus-$target/seed-$count"
    done <"$here/$target.seeds"
    "./fuzz-$target" -max_total_time="${DURATION:-600}" -max_len=1024 -timeout=30 -artifact_prefix="$target-" \
        "corpus-$target"
done
