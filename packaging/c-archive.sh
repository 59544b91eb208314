#!/bin/sh
# Packs an install of the library that works wherever it is unpacked.
# Usage: sh c-archive.sh LIBRARY LICENCES ARCHIVE, whose path is absolute and ends in .tar.gz or .zip
set -eu
library=$1 licences=$2 archive=$3
name=$(basename "$(basename "$archive" .zip)" .tar.gz)

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
PREFIX='' LIBDIR='' DESTDIR=$stage/$name sh "$(dirname "$0")/../capi/install.sh" "$library" "$licences"

mkdir -p "$(dirname "$archive")"
cd "$stage"
case $archive in
  *.zip) python3 -m zipfile --create "$archive" "$name" ;;
  *) tar --owner=0 --group=0 --sort=name -czf "$archive" "$name" ;;
esac
