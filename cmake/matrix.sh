# The wider matrix, for bootstrap.sh to source. A row is a function row_NAME, and most have a preset
# of that name. Each combines several factors, because compiling is what costs.
# shellcheck disable=SC2154 # bootstrap.sh sets $jobs and the lists of packages

# The quickest come first.
rows="tsan avx512 neon headers sse2 package cli sanitize"
clang_packages="clang-19 libclang-rt-19-dev libomp-19-dev llvm-19"
kernel_tests='^(core|spectra|robust)/|^mag/kernel_test'

# Records what the table says if the row ends now.
outcome() { echo "$*" >"$folder.outcome"; }

has_flag() { grep -qw "$1" /proc/cpuinfo; }

# compile [CMAKE_OPTION...]
compile() {
  outcome "failed to configure"
  cmake --preset "$row" --log-level=WARNING "$@"
  outcome "failed to build"
  cmake --build "$folder" --parallel "$jobs" -- -k 0
}

# run_tests [CTEST_OPTION...]
run_tests() {
  outcome "failed its tests"
  # By default a sanitizer exits with 1, which is also how the program refuses bad input.
  ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1 \
    ctest --test-dir "$folder" --parallel "$jobs" --output-on-failure --no-tests=error \
    --timeout 1800 "$@"
  skipped=$(grep -c '(Skipped)$' "$folder.log") || skipped=
  outcome "passed${skipped:+; $skipped tests skipped}"
}

# run_tests_with CPU_FLAG [CTEST_OPTION...]
run_tests_with() {
  if has_flag "$1"; then
    shift
    run_tests "$@"
  else
    outcome "built but not run: this processor lacks $1"
  fi
}

row_sse2() {
  install_missing "$build_packages g++-12"
  compile
  run_tests
}

row_avx512() {
  install_missing "$build_packages g++-12"
  if has_flag avx512vl; then compile; else compile -DTELLUS_TEST_FILES="$kernel_tests"; fi
  run_tests_with avx512vl
}

row_sanitize() {
  install_missing "$build_packages $clang_packages"
  compile
  run_tests_with avx2
}

row_cli() {
  install_missing "$build_packages $clang_packages parallel"
  compile
  run_tests_with avx2 --tests-regex ^cli/
}

row_tsan() {
  install_missing "$build_packages $clang_packages"
  compile
  run_tests --tests-regex ^threads
}

# Unpacks Debian's arm64 packages into root/. With lists of its own, apt leaves the machine's
# packages and architectures as they are.
unpack_arm64() (
  cd "$folder"
  [ ! -d root ] || return 0
  mkdir -p apt/lists/partial
  cd apt
  apt_arm64() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache="$PWD" \
      -o Dir::State::Lists="$PWD/lists" -o Dir::State::status=/dev/null "$@"
  }
  apt_arm64 update || echo "warning: the package lists could not all be updated" >&2
  apt_arm64 download "$@"
  for package in *.deb; do dpkg-deb --extract "$package" root; done
  mv root ..
)

row_neon() {
  install_missing "$build_packages g++-aarch64-linux-gnu qemu-user"
  unpack_arm64 libxsimd-dev libfftw3-dev libfftw3-double3 libfftw3-single3 \
    libgsl-dev libgsl27 libgslcblas0 libpugixml-dev libpugixml1v5
  compile -DTELLUS_TEST_FILES="$kernel_tests"
  run_tests
}

row_headers() {
  install_missing "$library_packages pkgconf python3 $clang_packages"
  outcome "failed: a header does not compile alone, or they do not link"
  /usr/bin/python3 tests/headers/check.py "$folder"
  outcome passed
}

row_package() {
  install_missing "qemu-user"
  outcome "failed to build"
  sh cmake/bootstrap.sh package
  outcome "failed with the .deb"
  sh tests/package/check.sh deb build/package/tellus*.deb
  outcome "failed with the tarball"
  sh tests/package/check.sh tarball build/package/tellus*.tar.gz
  outcome passed
}

# Runs $row, and writes its line of the table.
run_row() {
  folder=build/matrix/$row
  mkdir -p "$folder"
  outcome "failed to install its packages"
  # As the condition of an `if` or `||`, the row would not stop at its first error.
  set +e
  (
    trap 'times >"$folder.times"' EXIT
    set -e
    "row_$row"
  ) >"$folder.log" 2>&1
  status=$?
  set -e
  result=$(cat "$folder.outcome")
  [ "$status" -eq 0 ] || result="$result; see $folder.log"
  minutes=$(awk -F '[ms ]+' 'END { printf "%.1f", $1 + $3 + ($2 + $4) / 60 }' "$folder.times")
  printf '%-9s %7s  %s\n' "$row" "$minutes" "$result" >"$folder.line"
}

matrix() {
  # shellcheck disable=SC2086 # split into names
  [ $# -gt 0 ] || set -- $rows
  for row in "$@"; do
    case " $rows " in
      *" $row "*) ;;
      *) fail "no row is named $row; the rows are: $rows" ;;
    esac
  done

  failed=0
  for row in "$@"; do
    echo "Running $row; its log is build/matrix/$row.log"
    run_row
    [ "$status" -eq 0 ] || failed=1
  done
  printf '\n%-9s %7s  %s\n' row "CPU min" result
  for row in "$@"; do cat "build/matrix/$row.line"; done
  return "$failed"
}
