#!/bin/sh
# Installs those of the named Debian packages that are missing. Several may run at once.
set -eu

missing=
for package in "$@"; do
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

sudo=$([ "$(id -u)" = 0 ] || echo sudo)
# apt gives up if another apt is at work, so the runs of this script take turns.
exec flock "$0" $sudo env DEBIAN_FRONTEND=noninteractive sh -c \
  "apt-get update -qq && apt-get install -qq --no-install-recommends $missing >/dev/null"
