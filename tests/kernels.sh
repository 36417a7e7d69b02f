#!/bin/sh
# The kernels exist in tellus::compiled alone, so the order of linking cannot choose a slower copy.
# usage: kernels.sh LIBRARY OBJECT_OF_THE_PROGRAM...
set -eu
library=$(nm -C --defined-only "$1")
shift
program=$(nm -C --defined-only "$@")

status=0
for kernel in 'spectra::Cascade<' 'burg_filter<' 'Reweighting<' 'examine_bands' 'Dispersion<' \
  'add_product<' 'ActiveSet<' 'LevenbergMarquardt\|QuadraticModel' 'PrismTensor\|sum_faces' \
  'TextReader::read_block' 'ColumnStream::'; do
  if ! printf '%s\n' "$library" | grep -q " [TW] .*\($kernel\)"; then
    echo "the library lacks $kernel"
    status=1
  fi
  if printf '%s\n' "$program" | grep -v '::~' | grep " [TtW] .*\($kernel\)"; then
    echo "the program has its own copy of $kernel"
    status=1
  fi
done
exit "$status"
