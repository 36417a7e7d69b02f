#!/bin/sh
# Builds and runs downstream programs outside the checkout, with Tellus from one of these routes.
# usage: check.sh installed BUILD_FOLDER | fetched | deb FILE | tarball FILE | prefix FOLDER
set -eu
cmake=${CMAKE:-cmake}
cxx=${CXX:-g++}
root=$(cd "$(dirname "$0")/../.." && pwd)
route=$1
from=$(realpath "${2:-.}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -R "$root/tests/package" "$work/source"
cp "$root/examples/prism_field.cpp" "$work/source"
cd "$work"

fail() {
  echo "error: $*" >&2
  exit 1
}

use_prefix() {
  prefix=$1
  where=-DCMAKE_PREFIX_PATH=$prefix
  export PKG_CONFIG_PATH="$prefix/share/pkgconfig"
  cmp "$root/LICENSE" "$prefix/share/doc/tellus/LICENSE"
}

# A repository of the files as they are now, committed or not.
use_repository() {
  mkdir tellus
  (
    cd "$root"
    cp -R CMakeLists.txt LICENSE benchmarks cmake examples include tests "$work/tellus"
    cd "$work/tellus"
    unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
    git init --quiet --initial-branch=main
    git add .
    git -c user.name=test -c user.email= -c commit.gpgsign=false commit --quiet -m Snapshot
  )
  where=-DTELLUS_URL=file://$work/tellus
}

# configure FOLDER [OPTION...]
configure() {
  "$cmake" -S source --no-warn-unused-cli "$where" -B "$@"
}

# check_objects FOLDER COUNT
check_objects() {
  objects=$(find "$1" -name '*.cpp.o')
  [ "$(echo "$objects" | wc -l)" -eq "$2" ] || fail "more than the user's files were built: $objects"
}

links_gpl() { readelf --dynamic "$1" | grep -qE 'NEEDED.*(fftw|gsl)'; }

# run_both FOLDER
run_both() {
  "$1/impedance"
  "$1/prism_field"
  links_gpl "$1/impedance" || fail "the libraries of a program cannot be read"
  if links_gpl "$1/prism_field"; then fail "mag links FFTW or GSL"; fi
}

check_cmake() {
  configure whole
  "$cmake" --build whole
  run_both whole
  check_objects whole 2
}

# tellus::compiled gives the same result, takes the pipeline out of the user's object, and refuses
# a program whose flags do not match its own.
check_compiled() {
  "$cmake" --build whole --parallel 1 --target impedance_compiled
  [ "$(whole/impedance_compiled)" = "$(whole/impedance)" ] || fail "tellus::compiled differs"
  defines_pipeline() { nm -C --defined-only "whole/CMakeFiles/$1.dir/impedance.cpp.o" | grep -q Cascade; }
  defines_pipeline impedance || fail "the symbols of an object cannot be read"
  if defines_pipeline impedance_compiled; then fail "the user compiles the pipeline too"; fi
  if "$cmake" --build whole --target other_flags >log 2>&1; then fail "linked with other flags"; fi
  grep -q with_the_same_flags log || fail "the cause is not named: $(cat log)"
}

check_old_dependency() {
  mkdir old_eigen
  echo 'add_library(Eigen3::Eigen INTERFACE IMPORTED)' >old_eigen/Eigen3Config.cmake
  echo 'set(PACKAGE_VERSION 3.3.7)' >old_eigen/Eigen3ConfigVersion.cmake
  if configure old -DCORE_ONLY=ON -DEigen3_DIR="$work/old_eigen" >log 2>&1; then
    fail "configured with an old Eigen"
  fi
  tr -s ' \n' ' ' <log | grep -q 'Eigen3 3.4 or newer (3.3.7 is too old)' ||
    fail "the old package is not named: $(cat log)"
}

# Without the other dependencies, core still builds, and asking for more names what is missing.
check_components() {
  set -- -DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON -DCMAKE_DISABLE_FIND_PACKAGE_FastFloat=ON \
    -DCMAKE_DISABLE_FIND_PACKAGE_GSL=ON -DCMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON
  configure core -DCORE_ONLY=ON "$@"
  "$cmake" --build core
  core/core_only
  check_objects core 1
  if configure lacking "$@" >log 2>&1; then fail "configured without FFTW"; fi
  grep -q FFTW3 log || fail "the missing package is not named: $(cat log)"
}

# build_by_pkg_config PROGRAM MODULE: links CMake's object where there is one, which saves compiling.
# shellcheck disable=SC2046 # the flags are a list of words
build_by_pkg_config() {
  input=whole/CMakeFiles/$1.dir/$1.cpp.o
  [ -e "$input" ] || input=source/$1.cpp
  "$cxx" -std=c++20 -fopenmp -Wl,--no-as-needed "$input" $(pkg-config --cflags --libs "$2") -o "$1"
}

# shellcheck disable=SC2046 # the flags are a list of words
check_pkg_config() {
  [ "$(realpath "$(pkg-config --variable=includedir tellus)")" = "$(realpath "$prefix/include")" ] ||
    fail "tellus.pc does not point to the headers beside it"
  # Each folder's flags find every header that the folder includes.
  for umbrella in "$root"/include/tellus/*/; do
    name=$(basename "$umbrella")
    echo "#include <tellus/$name.hpp>" |
      "$cxx" -std=c++20 $(pkg-config --cflags "tellus-$name") -M -x c++ - >/dev/null
  done
  build_by_pkg_config impedance tellus
  build_by_pkg_config prism_field tellus-mag
  run_both .
}

# check_program [EMULATOR...]: the shortest period sees only the top layer, of 100 ohm m.
check_program() {
  rm -rf survey
  "$@" "$prefix/bin/tellus" synthesise survey --stations 1 --samples 16384 --rates 2048
  "$@" "$prefix/bin/tellus" process survey/S01 --remote survey/remote -o site.csv
  # rho = 0.2 T |Zxy|^2
  awk -F, '/^[0-9]/ && !n++ { rho = 0.2 * $1 * ($6 * $6 + $7 * $7); print rho, "ohm m at", $1, "s" }
           END { exit !(rho > 95 && rho < 105) }' site.csv || fail "the program's impedance is wrong"
}

check_packaged_program() {
  check_program
  # Nehalem is the oldest processor of x86-64-v2.
  if [ "$(uname -m)" = x86_64 ]; then check_program qemu-x86_64 -cpu Nehalem; fi
}

case $route in
  installed)
    "$cmake" --install "$from" --component library --prefix "$work/staged" >/dev/null
    mv staged moved # the package must be relocatable
    use_prefix "$work/moved"
    check_cmake
    check_compiled
    check_components
    check_old_dependency
    check_pkg_config
    ;;
  fetched)
    use_repository
    check_cmake
    check_components
    ;;
  deb)
    dpkg-deb --info "$from"
    apt-get install --simulate --quiet "$from" # its dependencies can be met
    dpkg-deb --extract "$from" unpacked
    use_prefix "$work/unpacked/usr"
    check_packaged_program
    check_cmake
    check_pkg_config
    ;;
  tarball)
    mkdir unpacked
    tar -xzf "$from" -C unpacked --strip-components=1
    use_prefix "$work/unpacked"
    check_packaged_program
    check_pkg_config
    ;;
  prefix)
    use_prefix "$from"
    check_packaged_program
    check_cmake
    check_pkg_config
    ;;
  *) fail "no route is named $route" ;;
esac
