#!/bin/sh
# Builds the R package's tarball, with the Go modules in it so that it installs with no network.
# Usage, from the root of the repository: sh packaging/r-tarball.sh LICENCES FOLDER
set -eu
licences=$1 folder=$2

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
package=$stage/peerreg
cp -RL bindings/r "$package"
mkdir -p "$package/inst"
cp "$licences" "$package/inst/COPYRIGHTS"

# Of the modules, only the files that some platform compiles are kept.
(
  cd "$package/src/engine"
  export GOWORK=off CGO_ENABLED=1
  go mod vendor
  files=
  for kind in Go Cgo C H S Embed; do
    files="$files{{range .${kind}Files}}{{printf \"vendor/%s/%s\\n\" \$.ImportPath .}}{{end}}"
  done
  for system in linux darwin windows; do
    for processor in amd64 arm64; do
      GOOS=$system GOARCH=$processor go list -mod=vendor -buildvcs=false -tags tinygo -deps \
        -f "{{if .Module}}{{if not .Module.Main}}$files{{end}}{{end}}" ./capi >>"$stage/needed"
    done
  done
  # go mod vendor leaves out folders with no Go file, and Arrow keeps its C headers in one.
  cdata=github.com/apache/arrow/go/v15/arrow/cdata
  cp -R --no-preserve=mode "$(go list -mod=readonly -buildvcs=false -f '{{.Dir}}' $cdata)/arrow" "vendor/$cdata"
  find "vendor/$cdata/arrow" -name '*.h' >>"$stage/needed"
  echo vendor/modules.txt >>"$stage/needed"
  LC_ALL=C sort -u "$stage/needed" | grep . |
    XZ_OPT=-6e tar --format=ustar --owner=0 --group=0 --mtime=@0 -cJf vendor.tar.xz -T -
  rm -rf vendor
)

mkdir -p "$folder"
cd "$folder"
R CMD build "$package"
