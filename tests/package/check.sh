#!/bin/sh
# Builds and runs the downstream project, outside the checkout.
# usage: check.sh installed|fetched BUILD_FOLDER
set -eu
route=$1
cmake=${CMAKE:-cmake}
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
  echo "error: $*" >&2
  exit 1
}

if [ "$route" = installed ]; then
  "$cmake" --install "$2" --component library --prefix "$work/staged" >/dev/null
  mv "$work/staged" "$work/prefix" # the package must be relocatable
  where=-DCMAKE_PREFIX_PATH=$work/prefix
else
  # A repository of the files as they are now, committed or not.
  mkdir "$work/tellus"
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
fi

cp -R "$root/tests/package" "$work/source"
cp "$root/examples/impedance_from_arrays.cpp" "$work/source"

# configure NAME [OPTION...]
configure() {
  folder=$work/$1
  shift
  "$cmake" -S "$work/source" -B "$folder" --no-warn-unused-cli "$where" "$@"
}

build_and_run() {
  configure "$@"
  "$cmake" --build "$folder"
  "$folder/downstream"
  objects=$(find "$folder" -name '*.cpp.o')
  [ "$(echo "$objects" | wc -l)" -eq 1 ] || fail "more than the user's file was built: $objects"
}

build_and_run whole

# Without the other dependencies, core still builds, and asking for more names what is missing.
set -- -DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON -DCMAKE_DISABLE_FIND_PACKAGE_FastFloat=ON \
  -DCMAKE_DISABLE_FIND_PACKAGE_GSL=ON -DCMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON
build_and_run core -DCORE_ONLY=ON "$@"
if configure lacking "$@" >"$work/log" 2>&1; then fail "configured without FFTW"; fi
grep -q FFTW3 "$work/log" || fail "the missing package is not named: $(cat "$work/log")"
