#!/bin/sh
# Runs every test of the given programs (see check.h), each in its own process with a time limit.
# A test passes if it exits with 0 and prints nothing, so a library that prints fails them all.
# ONLY is a pattern that picks tests by name, and EXCEPT one that leaves them out. EMULATOR is a
# command that runs the programs.
set -u

if [ "$1" = --one ]; then
  output=$(timeout -s KILL $((120 * ${SOAK_FACTOR:-1})) ${EMULATOR:-} "$2" "$3" 2>&1 </dev/null)
  status=$?
  if [ $status -eq 0 ] && [ -z "$output" ]; then
    echo "$3" >>"$SCRATCH/passed"
  else
    printf 'FAIL %s %s (exit status %d)\n%s\n' "$2" "$3" $status "$output" | head -n 60
  fi
  exit 0
fi

SCRATCH=$(mktemp -d)
export SCRATCH
trap 'rm -rf "$SCRATCH"' EXIT
touch "$SCRATCH/passed" "$SCRATCH/tests"

for program in "$@"; do
  names=$(${EMULATOR:-} "$program" --list) || exit 1
  echo "$names" | tr -d '\r' | grep -e "${ONLY:-.}" | grep -v -E -e "${EXCEPT:-^$}" | sed "s|^|$program |" >>"$SCRATCH/tests"
done
xargs -r -n 2 -P "$(nproc)" sh "$0" --one <"$SCRATCH/tests"

passed=$(wc -l <"$SCRATCH/passed")
failed=$(($(wc -l <"$SCRATCH/tests") - passed))
echo "$passed passed, $failed failed"
[ $failed -eq 0 ] && [ "$passed" -gt 0 ]
