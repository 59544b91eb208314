#!/bin/sh
# Runs a command with Wine set up and its server running. Runs of this script take turns.
# Usage: sh wine.sh PREFIX SYSTEM_DLL COMMAND...
set -eu
export WINEPREFIX="$1" WINEDEBUG=-all LC_ALL=C.UTF-8 DISPLAY=
# Wine would ask for .NET and a browser, make menu entries, and open a debugger on a crash.
# A C runtime beside a program takes the place of Wine's.
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;ucrtbase=n,b'
dll=$2
shift 2

mkdir -p "$WINEPREFIX"
exec 9>"$WINEPREFIX/turn.lock"
flock 9

# The server and Windows's services are started apart, for they would hold a test's pipes open.
trap 'wineserver -k || true; wineserver -w' EXIT
wineserver -p </dev/null >/dev/null 2>&1 9>&-
wine wineboot </dev/null >"$WINEPREFIX/boot.log" 2>&1 9>&- || { cat "$WINEPREFIX/boot.log"; exit 1; }
cp "$dll" "$WINEPREFIX/drive_c/windows/system32"
"$@" 9>&-
