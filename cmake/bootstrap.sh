#!/bin/sh
# Installs the Debian packages that a job lacks, builds what it needs in build/, and runs it.
set -eu

usage() {
  cat <<'TEXT'
usage: sh cmake/bootstrap.sh JOB
  demo              build the program and process a synthetic station into build/demo
  build             build the program, build/bin/tellus
  test [OPTION...]  build everything and run the tests; options go to ctest
  lint [UNIT...]    check format and lint; or run only clang-tidy on units (test_mt, tellus, ...)
  docs              write the reference of the API to build/docs/index.html
  packages          only install what all these jobs need
  package           make a .deb and a tarball in build/package
  matrix [ROW...]   test with other compilers, processors and sanitizers; see CONTRIBUTING.md
  bench [OPTION...] build and run the benchmarks; options go to Google Benchmark
TELLUS_JOBS=N sets how many compilers run at once.
TEXT
}

tool_packages="g++ cmake ninja-build pkgconf"
library_packages="libeigen3-dev libxsimd-dev libfftw3-dev libfast-float-dev nlohmann-json3-dev
  libpugixml-dev libgsl-dev libnanoflann-dev"
program_packages="$tool_packages $library_packages libhdf5-dev libmseed-dev libcli11-dev
  libcpp-httplib-dev"
build_packages="$program_packages doctest-dev libbenchmark-dev"
test_packages="$build_packages git parallel chromium chromium-driver python3-selenium"
lint_packages="$build_packages clang-format-19 clang-tidy-22 shellcheck
               mypy flake8 python3-numpy eslint node-typescript doxygen"

cd "$(dirname "$0")/.."
. cmake/packages.sh

# One job for each core, and for each 2.5 GB of the memory that is free or that a container allows.
count_jobs() {
  cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  {
    sed -n 's/^MemAvailable: *\([0-9]*\) kB/\1000/p' /proc/meminfo || true
    cat /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes || true
  } 2>/dev/null | awk -v jobs="$cores" '
    /^[0-9]+$/ && $1 / 2.5e9 < jobs { jobs = int($1 / 2.5e9) }
    END { print (jobs < 1 ? 1 : jobs) }'
}

build() {
  cmake --preset "$1" --log-level=WARNING
  shift
  NINJA_STATUS='[%f/%t done, %es] ' cmake --build build --parallel "$jobs" "$@"
}

# Runs a command on the project's files whose names match a pattern.
on_files() {
  pattern=$1
  shift
  find .ci benchmarks cmake examples include tests -type f -name "$pattern" -exec "$@" {} +
}

# Without arguments: the unit that holds every source (lint-unit.cmake), and the few it cannot.
# It has a folder of its own, so that it can run beside a build. Version 22 is several times as
# fast as 19, because it does not search the system's headers. It takes omp.h from GCC.
tidy() {
  cmake --preset release -B build/lint --log-level=WARNING
  for unit in "$@"; do
    grep -q "/units/$unit.cpp\"" build/lint/compile_commands.json ||
      fail "no unit is named $unit; see build/lint/units"
  done
  if [ $# -gt 0 ]; then
    printf 'build/lint/units/%s.cpp\n' "$@"
  else
    printf '%s\n' build/lint/units/everything.cpp tests/main.cpp
    if grep -q /units/solver.cpp build/lint/compile_commands.json; then echo build/lint/units/solver.cpp; fi
  fi | tr '\n' '\0' |
    xargs -0 -t -n 1 -P "$jobs" clang-tidy-22 -p build/lint --quiet \
      --extra-arg=-fno-caret-diagnostics --extra-arg="-idirafter$(g++ -print-file-name=include)"
}

# NODE_PATH shows Debian's modules to a node that came from elsewhere.
lint_page() {
  set -- examples/workbench/*.js
  [ -e "$1" ] || return 0
  NODE_PATH=/usr/share/nodejs /usr/bin/eslint --format unix --max-warnings 0 "$@"
  /usr/bin/tsc --project examples/workbench
}

# Doxygen fails on any warning, but never removes a page.
reference() {
  rm -rf build/docs
  doxygen docs/Doxyfile
}

lint() {
  if [ $# -eq 0 ]; then
    on_files '*.[ch]pp' clang-format-19 --dry-run --Werror
    on_files '*.sh' shellcheck --shell=sh --external-sources .ci/run
    on_files '*.py' /usr/bin/python3 -m flake8
    find benchmarks examples tests/docs tests/headers tests/release -name '*.py' -exec /usr/bin/python3 -m mypy {} +
    lint_page
    reference
  fi
  tidy "$@"
}

jobs=${TELLUS_JOBS:-$(count_jobs)}
job=${1:-}
[ $# -eq 0 ] || shift
case $job in
  build | demo)
    install_missing "$program_packages"
    [ -e build/bin/tellus ] || echo "Building the program. Each step takes a minute or two."
    build program
    [ "$job" = build ] || build/bin/tellus demo build/demo
    ;;
  test)
    install_missing "$test_packages"
    build release
    ctest --preset release --parallel "$jobs" "$@"
    ;;
  lint)
    install_missing "$lint_packages"
    lint "$@"
    ;;
  docs)
    install_missing doxygen
    reference
    ;;
  packages) install_missing "$test_packages $lint_packages" ;;
  package)
    install_missing "$program_packages dpkg-dev file"
    if [ "$(uname -m)" = x86_64 ]; then arch=x86-64-v2; else arch=; fi
    cmake --preset package --log-level=WARNING -DTELLUS_ARCH="$arch"
    cmake --build build/package --parallel "$jobs"
    rm -f build/package/tellus*.deb build/package/tellus*.tar.gz
    (umask 022 && cd build/package && cpack)
    ;;
  matrix)
    . cmake/matrix.sh
    matrix "$@"
    ;;
  bench)
    install_missing "$build_packages"
    build release --target tellus benchmarks/all
    build/bin/tellus_benchmarks "$@"
    ;;
  -h | --help) usage ;;
  *)
    usage >&2
    exit 2
    ;;
esac
