#!/bin/sh
# The library as it is built and installed. A test program in the sense of check.h, to be run
# from the root of the repository after `make lib`.
set -eu
library=${BUILD:-build}/libpeer.so

expect() {
  [ "$1" = "$2" ] || { printf 'got:\n%s\nexpected:\n%s\n' "$1" "$2"; exit 1; }
}

exactly_the_headers_functions_are_exported() {
  expect "$(nm -D --defined-only "$library" | awk '{print $3}' | sort)" \
    "$(sed -n 's/^[a-z].* \(peer_[a-z_]*\)(.*/\1/p' include/*.h | sort)"
}

the_header_suits_c99_and_cpp() {
  use='#include "peer.h"
    peer_data data = PEER_DATA_INIT; peer_host host = PEER_HOST_INIT; peer_source source = PEER_SOURCE_INIT;
    peer_extras extras = PEER_EXTRAS_INIT;'
  echo "$use" | ${CC:-cc} -x c -std=c99 -pedantic -Wall -Wextra -Werror -Iinclude -fsyntax-only -
  echo "$use" | ${CXX:-c++} -x c++ -std=c++11 -pedantic -Wall -Wextra -Werror -Iinclude -fsyntax-only -
}

the_example_builds_against_an_install() {
  stage=$SCRATCH/stage
  make -s -o "$library" -o "${BUILD:-build}/THIRD_PARTY_LICENSES" install DESTDIR="$stage" PREFIX=/opt/peer BUILD="${BUILD:-build}"
  export PKG_CONFIG_PATH="$stage/opt/peer/lib/pkgconfig" LD_LIBRARY_PATH="$stage/opt/peer/lib"
  expect "$(pkg-config --variable=prefix peer)" /opt/peer
  expect "$(ls "$stage/opt/peer/include")" peer.h
  # shellcheck disable=SC2046
  ${CC:-cc} examples/c/demo.c $(PKG_CONFIG_SYSROOT_DIR="$stage" pkg-config --cflags --libs peer) -o "$SCRATCH/demo"
  expect "$(readelf -d "$SCRATCH/demo" | grep -o 'libpeer[^]]*')" libpeer.so.0
  "$SCRATCH/demo" >"$SCRATCH/demo.txt"
  expect "$(sed -n '1s/^libpeer //p' "$SCRATCH/demo.txt")" "$(pkg-config --modversion peer)"
  expect "$(grep -c '^Rank: 3 (true: 3)$' "$SCRATCH/demo.txt")" 1
}

case $1 in
  --list) printf '%s\n' exactly_the_headers_functions_are_exported the_header_suits_c99_and_cpp \
    the_example_builds_against_an_install ;;
  *) : >"${BEGAN:-/dev/null}"; "$1" ;;
esac
