#!/bin/sh
# Times `tellus survey` on 5 and on 30 synthetic ATS stations of 2^22 samples, each with a remote.
# usage: sh benchmarks/survey.sh [PROGRAM]. It needs GNU time, and 2.6 GB in $TMPDIR.
set -eu
program=${1:-build/bin/tellus}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$program" synthesise "$scratch/30" --stations 30 --samples 4194304 --rates 128
mkdir "$scratch/5"
for part in cal remote S01 S02 S03 S04 S05; do ln -s "../30/$part" "$scratch/5"; done

measure() {
  env time -o "$scratch/cost" -f "$2: %e s, %U s of CPU, peak %M kB" \
    "$program" survey "$scratch/$1" -o "$scratch/results-$1" --threads 2 >"$scratch/log" 2>&1 ||
    { cat "$scratch/log" && exit 1; }
  cat "$scratch/cost"
}
measure 5 "5 stations"
measure 30 "30 stations"
measure 30 "30 stations again"
