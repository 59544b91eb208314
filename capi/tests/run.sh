#!/bin/sh
# Runs every test of the given programs (see check.h), each in its own process with a time limit.
# A test passes if it exits with 0 and prints nothing, so a library that prints fails them all.
# ONLY is a pattern that picks tests by name, and EXCEPT one that leaves them out. EMULATOR is a
# command that runs the programs.
#
# A program creates the file named in BEGAN just before it runs a test. An emulator can fail to
# start, so a test that has not begun gets two more tries there. One that has begun never gets another.
set -u
tries=$([ -n "${EMULATOR:-}" ] && echo 3 || echo 1)

run_one() {
  export BEGAN="$SCRATCH/began-$(basename "$1")-$2"
  for try in $(seq "$tries"); do
    output=$(timeout -s KILL $((120 * ${SOAK_FACTOR:-1})) ${EMULATOR:-} "$1" "$2" 2>&1 </dev/null)
    status=$?
    [ ! -e "$BEGAN" ] || break
    [ "$try" -eq "$tries" ] || printf 'RETRY %s %s (did not begin; exit status %d)\n%s\n' "$1" "$2" $status "$output"
  done
  if [ -e "$BEGAN" ] && [ $status -eq 0 ] && [ -z "$output" ]; then
    echo "$2" >>"$SCRATCH/passed"
  else
    stage=$([ -e "$BEGAN" ] && echo began || echo did not begin)
    printf 'FAIL %s %s (%s; exit status %d)\n%s\n' "$1" "$2" "$stage" $status "$output" | head -n 60
  fi
}

list_tests() {
  for try in $(seq "$tries"); do
    names=$(${EMULATOR:-} "$1" --list) && return
    echo "$1 did not list its tests (exit status $?)"
  done
  return 1
}

if [ "$1" = --one ]; then
  run_one "$2" "$3"
  exit 0
fi

SCRATCH=$(mktemp -d)
export SCRATCH
trap 'rm -rf "$SCRATCH"' EXIT
touch "$SCRATCH/passed" "$SCRATCH/tests"

for program in "$@"; do
  list_tests "$program" || exit 1
  echo "$names" | tr -d '\r' | grep -e "${ONLY:-.}" | grep -v -E -e "${EXCEPT:-^$}" | sed "s|^|$program |" >>"$SCRATCH/tests"
done
xargs -r -n 2 -P "$(nproc)" sh "$0" --one <"$SCRATCH/tests"

passed=$(wc -l <"$SCRATCH/passed")
failed=$(($(wc -l <"$SCRATCH/tests") - passed))
echo "$passed passed, $failed failed"
[ $failed -eq 0 ] && [ "$passed" -gt 0 ]
