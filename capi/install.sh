#!/bin/sh
# Installs a built library with its header, its licences and the files for pkg-config and CMake.
# Usage: sh capi/install.sh LIBRARY LICENCES
# It heeds PREFIX, LIBDIR and DESTDIR. With an empty PREFIX, the result works wherever it is moved.
set -eu
library=$1 licences=$2
capi=$(dirname "$0")
version=$(sed -n 's/.*PEER_VERSION "\(.*\)"/\1/p' "$capi/version.h")
prefix=${PREFIX-/usr/local}
libdir=${LIBDIR:-$prefix/lib}
root=${DESTDIR:-}$prefix lib=${DESTDIR:-}$libdir
name=${library##*/}

install -d "$root/include" "$root/share/doc/peer" "$lib/pkgconfig" "$lib/cmake/peer"
install -m 644 "$capi/../include/peer.h" "$root/include"
install -m 644 "$capi/../LICENSE" "$licences" "$root/share/doc/peer"

# location is the library's path from LIBDIR.
case $name in
  *.dll)
    location=../bin/$name
    install -d "$root/bin"
    install -m 755 "$library" "$root/bin"
    install -m 644 "${library%.dll}.lib" "$lib"
    ;;
  *.dylib)
    location=$name
    install -m 755 "$library" "$lib"
    ln -sf "$name" "$lib/libpeer.dylib"
    ;;
  *)
    location=libpeer.so.$version
    install -m 755 "$library" "$lib/$location"
    ln -sf "$location" "$lib/$name"
    ln -sf "$name" "$lib/libpeer.so"
    ;;
esac

includedir=$prefix/include
if [ "$libdir" = "$prefix/lib" ]; then
  includedir='${_peer_libdir}/../include' libdir='${prefix}/lib'
fi
[ -n "$prefix" ] || prefix='${pcfiledir}/../..'

fill() {
  sed -e "s|@PREFIX@|$prefix|" -e "s|@LIBDIR@|$libdir|" -e "s|@INCLUDEDIR@|$includedir|" \
    -e "s|@LOCATION@|$location|" -e "s|@VERSION@|$version|" "$capi/$1.in" >"$lib/$2/$1"
}
fill peer.pc pkgconfig
fill peer-config.cmake cmake/peer
fill peer-config-version.cmake cmake/peer
