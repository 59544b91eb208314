#!/bin/sh
# Lays out as much of a macOS SDK as libpeer needs, from the headers and the stub that Zig ships.
# Usage: sh macos-sdk.sh ZIG_LIB FOLDER
set -eu
zig_lib=$1 sdk=$2
framework=System/Library/Frameworks/CoreFoundation.framework

rm -rf "$sdk"
mkdir -p "$sdk/usr/lib" "$sdk/$framework"
ln -s "$zig_lib/libc/include/any-macos-any" "$sdk/usr/include"
for name in System pthread resolv; do
  ln -s "$zig_lib/libc/darwin/libSystem.tbd" "$sdk/usr/lib/lib$name.tbd"
done

# Go's runtime names this framework on arm64, and takes nothing from it.
cat >"$sdk/$framework/CoreFoundation.tbd" <<END
--- !tapi-tbd
tbd-version: 4
targets: [ arm64-macos, x86_64-macos ]
install-name: '/$framework/Versions/A/CoreFoundation'
...
END
