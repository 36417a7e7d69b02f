# Shared by tests/cli/*.sh, which run in a folder of their own that is removed afterwards.

set -eu
program=$1
# shellcheck disable=SC2034 # the tests use it
data=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
  echo "FAILED: $*"
  cat err
  exit 1
}

# expect STATUS ARGUMENT...: runs the program, with its output in the files out and err.
expect() {
  wanted=$1
  shift
  status=0
  "$program" "$@" >out 2>err || status=$?
  [ "$status" -eq "$wanted" ] || fail "exit status $status, not $wanted: tellus $*"
}

# holds FILE TEXT
holds() {
  grep -qF -- "$2" "$1" || fail "$1 lacks: $2"
}
