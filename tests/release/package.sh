#!/bin/sh
# Checks that an installation has every header, pkg-config module and CMake target of a release,
# and that a parent project gets the same targets. Nothing is compiled.
# usage: package.sh FROZEN_FOLDER BUILD_FOLDER
set -eu
cmake=${CMAKE:-cmake}
root=$(cd "$(dirname "$0")/../.." && pwd)
frozen=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

"$cmake" --install "$2" --component library --prefix "$work/prefix" >/dev/null
cd "$work"

while read -r header; do
  [ -f "prefix/include/$header" ] || fail "<$header> is not installed"
done <"$frozen/headers.txt"

while read -r module; do
  pkg-config --exists --print-errors "prefix/share/pkgconfig/$module.pc" ||
    fail "the pkg-config module $module is not installed"
done <"$frozen/modules.txt"

mkdir source
cat >source/CMakeLists.txt <<'CMAKE'
cmake_minimum_required(VERSION 3.25)
project(downstream LANGUAGES CXX)
file(STRINGS "${FROZEN}/targets.txt" targets)
if(SOURCE)
  add_subdirectory("${SOURCE}" tellus)
else()
  list(TRANSFORM targets REPLACE "tellus::" "" OUTPUT_VARIABLE components)
  list(REMOVE_ITEM components tellus)
  find_package(tellus REQUIRED COMPONENTS ${components})
  find_package(tellus REQUIRED)
endif()
foreach(target IN LISTS targets)
  if(NOT TARGET ${target})
    message(SEND_ERROR "there is no target ${target}")
  endif()
endforeach()
CMAKE
for source in "" "$root"; do
  "$cmake" -S source -B build --log-level=WARNING -DFROZEN="$frozen" -DSOURCE="$source" \
    -DCMAKE_PREFIX_PATH="$work/prefix"
done
