#!/bin/sh
# Each call in wrong_calls.txt must give an error of under 25 lines that names its concept.
# All calls stand in one unit, so that the headers are parsed once; a failed assertion after each
# call parts their errors. Prints the length of each, and the whole of those that fail.
# GCC lists the includes that lead to a header only once a unit, so alone a call can take up to ten
# lines more.
# Usage: check.sh COMPILER [FLAG...]
set -eu
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
grep -v '^#' "$here/wrong_calls.txt" >"$scratch/calls"

cat - >"$scratch/unit.cpp" <<'END'
#include <tellus/mag/inversion.hpp>
#include <tellus/mag/regional.hpp>
#include <tellus/mt/analysis.hpp>
#include <tellus/mt/kk_transform.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/resampling.hpp>
using namespace tellus;
extern robust::Problem<double> regression;
extern spectra::Windowing windowing;
extern std::vector<kk::Sample> samples;
extern mag::RadialProblem<> problem;
extern Eigen::VectorXd start;
extern mag::Survey survey;
extern mt::Recording recording;
extern mt::Coefficients<> coefficients;
extern mt::Band<> band;
extern mt::TransferFunction tf;
END
# Each call has types of its own, as compilers explain a failed constraint only once.
awk '{
  $1 = ""
  print "namespace n" NR " {"
  print "struct Wrong {};"
  print "struct Unprepared { Wrong prepare(const auto&...) const { return {}; } };"
  print "void call() { (void)(" $0 "); }"
  print "}"
  print "static_assert(false, \"end of call\");"
}' "$scratch/calls" >>"$scratch/unit.cpp"

limit=-fmax-errors=0
if "$1" --version | grep -q clang; then limit=-ferror-limit=0; fi
LC_ALL=C "$@" -std=c++20 -fsyntax-only -w "$limit" -I"$here/../../include" "$scratch/unit.cpp" \
  2>"$scratch/errors" || true

awk '
  function add(to, line) {
    ++lines[to]
    text[to] = text[to] line "\n"
    # The name counts where the compiler says it, or quotes the reason for a deleted overload.
    said = line !~ /^ +[0-9]* \|/ && line ~ "[^A-Za-z]" concept[to] "s?([^A-Za-z]|$)"
    if (said || line ~ "// .* no " concept[to]) named[to] = 1
  }
  # Errors in the bodies of templates come last. Each belongs to the call whose types it names.
  function add_late(  i) {
    for (i = 1; i <= held; ++i) add(owner, late[i])
    held = owner = has_error = 0
  }
  NR == FNR { concept[NR] = $1; call[NR] = $0; calls = NR; owner = 0; next }
  /error.*end of call/ { ++done; quoted = 2; next }
  quoted > 0 && /^ +[0-9]* \|/ { --quoted; next }
  /At global scope:$|errors? generated\.$/ { next }
  { quoted = 0 }
  done < calls { add(done + 1, $0); next }
  has_error && owner && /^In file included|In instantiation of|error:/ { add_late() }
  { late[++held] = $0 }
  /error:/ { has_error = 1 }
  match($0, /n[0-9]+::/) { owner = substr($0, RSTART + 1, RLENGTH - 3) + 0 }
  END {
    add_late()
    for (i = 1; i <= calls; ++i) {
      good = named[i] && lines[i] < 25
      printf "%s %3d lines: %s\n", good ? "ok  " : "FAIL", lines[i], call[i]
      if (!good) { printf "%s", text[i]; failed = 1 }
    }
    if (lines[0] > 0) { printf "FAIL: errors that belong to no call\n%s", text[0]; failed = 1 }
    exit failed
  }' "$scratch/calls" "$scratch/errors"
