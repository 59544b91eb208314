#!/bin/sh
# Tests run.sh, with a mock emulator and a mock program. It is itself a test program in the sense of check.h.
set -eu

# Runs one mock test. The emulator runs the first argument before each start, whose number is in
# $start, and the test runs the second. Prints the report, then how often each of them ran.
report() {
  mock=$(mktemp -d "$SCRATCH/mock.XXXXXX")
  cat >"$mock/emulator" <<END
[ "\$2" != --list ] || exec echo only
echo >>"$mock/starts"
start=\$(wc -l <"$mock/starts")
$1
exec sh "\$@"
END
  printf ': >"$BEGAN"; echo >>"%s"; %s\n' "$mock/runs" "$2" >"$mock/program"
  touch "$mock/runs"
  ONLY='' EXCEPT='' EMULATOR="sh $mock/emulator" sh "$(dirname "$0")/run.sh" "$mock/program" || echo "the run failed"
  echo "$(wc -l <"$mock/starts") starts, $(wc -l <"$mock/runs") runs"
}

expect() {
  got=$1
  shift
  for text in "$@"; do
    case $got in *"$text"*) ;; *) printf 'no "%s" in:\n%s\n' "$text" "$got"; exit 1 ;; esac
  done
}

a_test_that_did_not_begin_is_tried_again() {
  expect "$(report '[ $start -eq 3 ] || { echo client error; exit 1; }' true)" \
    RETRY "client error" "1 passed, 0 failed" "3 starts, 1 runs"
}

a_test_that_began_is_never_tried_again() {
  expect "$(report true 'exit 1')" "(began; exit status 1)" "the run failed" "1 starts, 1 runs"
  expect "$(report true 'echo noise')" "(began; exit status 0)" "the run failed" "1 starts, 1 runs"
}

a_test_that_never_begins_fails_and_says_so() {
  expect "$(report 'exit 0' true)" "(did not begin; exit status 0)" "the run failed" "3 starts, 0 runs"
}

case $1 in
  --list) printf '%s\n' a_test_that_did_not_begin_is_tried_again a_test_that_began_is_never_tried_again \
    a_test_that_never_begins_fails_and_says_so ;;
  *) : >"${BEGAN:-/dev/null}"; "$1" ;;
esac
