#!/bin/sh
# usage: sh tests/fuzz/run.sh [TARGET...]
# Builds the fuzzer with ASan and UBSan, and runs each target, or all, for TELLUS_FUZZ_SECONDS (120),
# TELLUS_JOBS (2) at a time. Logs, inputs and findings stay in TELLUS_FUZZ_FOLDER (build/fuzz).
set -eu
cd "$(dirname "$0")/../.."
folder=${TELLUS_FUZZ_FOLDER:-build/fuzz}
program=$folder/fuzz_readers

if [ "${1:-}" = --one ]; then
  mkdir -p "$folder/$2"
  status=0
  TELLUS_REFERENCE_DATA=${TELLUS_REFERENCE_DATA:-../shared/data} TELLUS_FUZZ_TARGET=$2 \
    TELLUS_FUZZ_SEEDS=$folder/$2 UBSAN_OPTIONS=print_stacktrace=1 nice "$program" "$folder/$2" \
    -max_total_time="${TELLUS_FUZZ_SECONDS:-120}" -max_len=130000 -timeout=20 -malloc_limit_mb=256 \
    -print_final_stats=1 -artifact_prefix="$folder/$2-" >"$folder/$2.log" 2>&1 || status=1
  runs=$(sed -n 's/^stat::number_of_executed_units: *//p' "$folder/$2.log")
  echo "$2: ${runs:-no} executions$([ $status -eq 0 ] || echo "; FAILED, see $folder/$2.log")"
  exit $status
fi

. cmake/packages.sh
install_missing "clang-19 libclang-rt-19-dev libeigen3-dev libxsimd-dev libfast-float-dev
                 nlohmann-json3-dev libpugixml-dev libmseed-dev"
mkdir -p "$folder"
if [ ! -x "$program" ] || [ -n "$(find include tests -name '*.[ch]pp' -newer "$program")" ]; then
  clang++-19 -std=c++20 -O1 -gline-tables-only -fsanitize=fuzzer,address,undefined \
    -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -Iinclude -Itests -isystem /usr/include/eigen3 \
    -DTELLUS_USE_MSEED tests/fuzz/readers.cpp -lpugixml -lmseed -o "$program"
fi
if [ $# -gt 0 ]; then printf '%s\n' "$@"; else (unset TELLUS_FUZZ_TARGET && "$program"); fi |
  xargs -n 1 -P "${TELLUS_JOBS:-2}" sh tests/fuzz/run.sh --one
