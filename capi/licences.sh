#!/bin/sh
# Prints the licences of all the Go code that is linked into libpeer, on any platform.
set -eu
cd "$(dirname "$0")/.."

# A module may keep further licences beside its packages, so each folder up to its root is searched.
folders=$(
  for system in linux darwin windows; do
    for processor in amd64 arm64; do
      CGO_ENABLED=1 GOWORK=off GOOS=$system GOARCH=$processor go list -buildvcs=false -tags tinygo -deps \
        -f '{{if .Module}}{{if not .Module.Main}}{{.Module.Path}} {{.Module.Version}} {{.ImportPath}} {{.Dir}}{{end}}{{end}}' \
        ./capi || exit 1
    done
  done
)
folders=$(
  printf '%s\n' "$folders" | tr '\\' / | while read -r module version package folder; do
    while [ -n "$module" ]; do
      echo "$package $version $folder"
      [ "$package" != "$module" ] || break
      package=${package%/*} folder=${folder%/*}
    done
  done | LC_ALL=C sort -u
)

show() {
  printf '\n======== %s ========\n\n' "$1"
  cat "$2"
}

echo "libpeer contains the following works, each under its own licence."

# Some distributions move Go's licence away. The module golang.org/x/sys has the same one.
licence=$(go env GOROOT)/LICENSE
[ -f "$licence" ] || licence=$(echo "$folders" | sed -n 's|^golang.org/x/sys [^ ]* ||p')/LICENSE
show "Go's runtime and standard library" "$licence"

echo "$folders" | while read -r package version folder; do
  for file in "$folder"/LICEN[CS]E* "$folder"/COPYING* "$folder"/NOTICE* "$folder"/PATENTS \
    "$folder"/THIRD_PARTY_LICENSES/*; do
    [ ! -f "$file" ] || show "$package $version: ${file##*/}" "$file"
  done
done
