#!/bin/sh
# Builds libpeer: sh capi/build.sh OUTPUT [-tags TAGS] [go build flags]. Programs will look for it by
# OUTPUT's file name.
# It needs Go, a C compiler, and go.mod, go.sum, peer/, capi/ and include/ from this tree.
# To build for another platform, set GOOS, GOARCH and CC.
set -eu

if [ $# -eq 0 ]; then
  echo "usage: sh $0 OUTPUT [-tags TAGS] [go build flags]" >&2
  exit 2
fi
if ! command -v go >/dev/null; then
  echo "building libpeer needs Go on the PATH: see https://go.dev/dl" >&2
  exit 1
fi

name=$(basename "$1")
mkdir -p "$(dirname "$1")"
folder=$(cd "$(dirname "$1")" && pwd)
shift
# With this tag Arrow takes Go's own JSON package in place of a large one. The library calls neither.
tags=tinygo
if [ "${1:-}" = -tags ]; then
  tags=$tags,$2
  shift 2
fi
cd "$(dirname "$0")/.."

# The finished file is renamed into place: writing over a loaded library would crash its users.
scratch=$(mktemp -d "$folder/.libpeer.XXXXXX")
trap 'rm -rf "$scratch"' EXIT

# cgo would export about a hundred symbols, so each linker gets the headers' list in its own form.
functions() { sed -n "s/^[a-z].* \(peer_[a-z_]*\)(.*/$1/p" include/*.h; }
case $(go env GOOS) in
  linux)
    { echo '{ global:'; functions '\1;'; echo 'local: *; };'; } >"$scratch/exports.map"
    linking="'-Wl,-z,nodelete,-soname,$name' -Xlinker --version-script -Xlinker '$scratch/exports.map'"
    ;;
  darwin)
    functions '_\1' >"$scratch/exports.txt"
    linking="'-Wl,-install_name,@rpath/$name' -Xlinker -exported_symbols_list -Xlinker '$scratch/exports.txt'"
    ;;
  windows)
    { echo EXPORTS; functions '\1'; } >"$scratch/exports.def"
    # The shell of Rtools or MSYS2 has paths of its own, which the compiler does not know.
    linking="-static '$(cygpath -m "$scratch" 2>/dev/null || echo "$scratch")/exports.def'"
    ;;
  *)
    echo "libpeer builds for Linux, macOS and Windows, not for $(go env GOOS)" >&2
    exit 1
    ;;
esac

CGO_ENABLED=1 GOWORK=off go build -buildmode=c-shared -trimpath -buildvcs=false -tags "$tags" \
  -ldflags "-w -extldflags \"$linking\"" -o "$scratch/$name" "$@" ./capi
mv -f "$scratch/$name" "$folder/$name"
