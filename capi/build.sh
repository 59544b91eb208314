#!/bin/sh
# Builds libpeer: sh capi/build.sh OUTPUT [go build flags]. The soname is OUTPUT's file name.
# It needs Go, a C compiler, and go.mod, go.sum, peer/, capi/ and include/ from this tree.
set -eu

if [ $# -eq 0 ]; then
  echo "usage: sh $0 OUTPUT.so [go build flags]" >&2
  exit 2
fi
if [ "$(uname -s)" != Linux ]; then
  echo "libpeer builds on Linux only; this is $(uname -s)" >&2
  exit 1
fi
if ! command -v go >/dev/null; then
  echo "building libpeer needs Go on the PATH: see https://go.dev/dl" >&2
  exit 1
fi

name=$(basename "$1")
mkdir -p "$(dirname "$1")"
folder=$(cd "$(dirname "$1")" && pwd)
shift
cd "$(dirname "$0")/.."

# The finished file is renamed into place: writing over a loaded library would crash its users.
scratch=$(mktemp -d "$folder/.libpeer.XXXXXX")
trap 'rm -rf "$scratch"' EXIT

CGO_ENABLED=1 GOWORK=off go build -buildmode=c-shared -trimpath -buildvcs=false \
  -ldflags "-w -extldflags \"'-Wl,-z,nodelete,-soname,$name' -Xlinker '--version-script=$PWD/capi/exports.map'\"" \
  -o "$scratch/$name" "$@" ./capi
mv -f "$scratch/$name" "$folder/$name"
