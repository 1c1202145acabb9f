#!/bin/bash
# SPDX-License-Identifier: MIT
#
# The suite runner must not take a broken suite for a good one.
# shellcheck disable=SC2317 # the cases are called through check
cd "$(dirname "$0")/../../.." || exit
. tools/testing/tap.sh

out=$(mktemp)
trap 'rm -f "$out"' EXIT

# ends_with LAST-LINE STATUS TABLE-LINE...
ends_with() {
	local last=$1 status=$2
	shift 2
	tools/testing/run --table <(printf '%s\n' "$@") >"$out" 2>&1
	same "$status" $? && contains <(tail -n 1 "$out") "$last"
}

# counts PASSED FAILED OUTPUT [COMMAND]
counts() {
	ends_with "^$1 passed, $2 failed$" $(($2 > 0)) "t host - printf '$3'; ${4:-}"
}

# A slow machine may not get as far as the test that passes.
stops_a_hang() {
	ends_with '^[01] passed, 1 failed$' 1 't host --timeout=1 echo 1..1; echo ok 1; sleep 1000' &&
		contains "$out" 'timed out after 1 s'
}

survives_a_crash() {
	ends_with '^2 passed, 1 failed$' 1 \
		'before stock-6.1 - echo ok 1; echo 1..1' \
		'crash stock-6.1 - echo 1..1; echo c >/proc/sysrq-trigger' \
		'after stock-6.1 - echo ok 1; echo 1..1' &&
		contains "$out" '^failed: crash on stock-6.1' && contains "$out" 'Kernel panic'
}

refuses_unknown_suite() {
	tools/testing/run nonesuch >"$out" 2>&1
	same 2 $? && contains "$out" "no suite 'nonesuch'"
}

nested='KTAP version 1\n1..1\n    # Subtest: s\n    1..2\n    ok 1 a\n'

check "passes are counted" counts 2 0 '1..2\nok 1 a\nok 2 - b\n'
check "the plan may come last" counts 1 0 'ok 1 a\nokay\n1..1'
check "a failure is counted once" counts 1 1 '1..2\nok 1 a\nnot ok 2 b\n' 'exit 1'
check "a skip fails" counts 0 1 '1..1\nok 1 a # SKIP no reason\n'
check "a missing plan fails" counts 1 1 'ok 1 a\n'
check "an unmet plan fails" counts 1 1 '1..2\nok 1 a\n'
check "no tests fail" counts 0 1 '1..0\n'
check "no output fails" counts 0 1 ''
check "bailing out fails" counts 1 1 '1..1\nok 1 a\nBail out! why\n'
check "a crash after the last test fails" counts 1 1 '1..1\nok 1 a\n' 'kill -KILL $$'
check "a hang fails" stops_a_hang
check "subtests are counted, their summary is not" counts 2 0 "$nested    ok 2 b\nok 1 s\n"
check "a failed subtest fails" counts 1 1 "$nested    not ok 2 b\nok 1 s\n"
check "a failed summary fails" counts 2 1 "$nested    ok 2 b\nnot ok 1 s\n"
check "a missing subtest fails" counts 1 1 "${nested}ok 1 s\n"
check "documents may follow each other" counts 2 0 '1..1\nok 1 a\n1..1\nok 1 b\n'
check "a bad line in the table is named" ends_with ":2: unknown place 'moon'" 2 '#' 't moon - true'
check "an unknown suite is refused" refuses_unknown_suite
check "a kernel crash fails its suite and no other" survives_a_crash
finish
