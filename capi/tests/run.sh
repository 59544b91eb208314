#!/bin/sh
# Runs every test of the given programs (see check.h), each in its own process with a time limit.
# A test passes if it exits with 0 and prints nothing, so a library that prints fails them all.
# ONLY is a pattern that picks tests by name.
set -u

SCRATCH=$(mktemp -d)
export SCRATCH
trap 'rm -rf "$SCRATCH"' EXIT
limit=$((60 * ${SOAK_FACTOR:-1}))
passed=0
failed=0

for program in "$@"; do
  names=$("$program" --list) || exit 1
  for name in $(echo "$names" | grep -e "${ONLY:-.}"); do
    timeout -s KILL "$limit" "$program" "$name" >"$SCRATCH/output" 2>&1
    status=$?
    if [ $status -eq 0 ] && [ ! -s "$SCRATCH/output" ]; then
      passed=$((passed + 1))
    else
      failed=$((failed + 1))
      echo "FAIL $program $name (exit status $status)"
      head -n 60 "$SCRATCH/output"
    fi
  done
done

echo "$passed passed, $failed failed"
[ $failed -eq 0 ] && [ $passed -gt 0 ]
