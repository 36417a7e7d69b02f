# Shell functions that install Debian packages, for bootstrap.sh and .ci/run to source.

fail() {
  echo "error: $*" >&2
  exit 1
}

# Installs the missing ones of the packages, given as one string. Without apt, lists them all.
install_missing() {
  # shellcheck disable=SC2086 # split into names
  set -- $1
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt. Install its equivalents of these Debian packages: $*" >&2
    return
  fi

  for package in "$@"; do
    shift
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      set -- "$@" "$package"
  done
  [ $# -gt 0 ] || return 0

  sudo=
  if [ "$(id -u)" -ne 0 ]; then
    command -v sudo >/dev/null || fail "packages are missing. As root, run: apt-get install $*"
    sudo=sudo
  fi
  echo "Installing missing packages${sudo:+ with sudo}: $*"
  $sudo apt-get update -qq || echo "warning: the package lists could not all be updated" >&2
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" ||
    fail "could not install: $*"
}
