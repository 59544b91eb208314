#!/bin/sh
# Puts the engine's library into src/, from where this is run: sh ../tools/engine.sh NAME
set -eu
engine=$1

give_up() {
  cat >&2 <<END

peerreg cannot be installed: $1. It needs one of these:
  * Go 1.26 or later on the PATH, from https://go.dev/dl or your package manager.
  * A prebuilt library. Unpack this release's libpeer archive for your platform, set the environment
    variable PEERREG_LIB to the full path of its lib/libpeer.so.0, lib/libpeer.0.dylib or
    bin/peer.dll, and install again. In R: Sys.setenv(PEERREG_LIB = "/path/to/that/file")

END
  exit 1
}

if [ -n "${PEERREG_LIB:-}" ]; then
  [ -f "$PEERREG_LIB" ] || give_up "PEERREG_LIB is $PEERREG_LIB, which is not a file"
  rm -f "$engine"
  cp "$PEERREG_LIB" "$engine"
  exit 0
fi
command -v go >/dev/null || give_up "Go was not found"

# R CMD check allows two cores.
case ${_R_CHECK_LIMIT_CORES_:-false} in
  [Ff][Aa][Ll][Ss][Ee]) ;;
  *) export GOMAXPROCS=2 ;;
esac

# The engine must suit R's compiler, which on a Mac need not be the processor's own.
case $(${CC:-cc} -dumpmachine) in
  x86_64-*) export GOARCH=amd64 ;;
  aarch64-* | arm64-*) export GOARCH=arm64 ;;
esac

if [ -f engine/vendor.tar.xz ]; then
  # A release: Go gets no network, and keeps here all that it writes, unless GOCACHE is set.
  scratch=$(pwd -W 2>/dev/null || pwd)/go-scratch
  trap 'rm -rf "$scratch" engine/vendor' EXIT
  mkdir -p "$scratch/tmp"
  "$R_HOME/bin/Rscript" --vanilla -e 'untar("engine/vendor.tar.xz", exdir = "engine", tar = "internal")'
  export GOFLAGS=-mod=vendor GOPROXY=off GOTOOLCHAIN=local GOENV=off
  export GOCACHE="${GOCACHE:-$scratch/cache}" GOPATH="$scratch/path" GOMODCACHE='' GOTMPDIR="$scratch/tmp"
  # Go counts its own runs in the user's settings folder, which each system names in its own way.
  export XDG_CONFIG_HOME="$scratch" APPDATA="$scratch"
  [ "$(uname -s)" != Darwin ] || export HOME="$scratch"
  go telemetry off || give_up "this Go is too old"
else
  sh engine/capi/licences.sh >COPYRIGHTS || give_up "Go could not get the modules that the engine uses"
fi

sh engine/capi/build.sh "$engine" || give_up "Go could not build the engine"
