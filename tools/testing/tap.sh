# SPDX-License-Identifier: MIT
# shellcheck shell=sh
# TAP for test scripts, in bash on the host and in busybox's shell in the guest.

tap_count=0
tap_failed=0

# check NAME COMMAND...: passes if the command does; its output is shown if not.
check() {
	tap_name=$1
	shift
	tap_count=$((tap_count + 1))
	if tap_output=$("$@" 2>&1); then
		echo "ok $tap_count $tap_name"
	else
		printf '%s\n' "$tap_output" | sed 's/^/# /'
		echo "not ok $tap_count $tap_name"
		tap_failed=$((tap_failed + 1))
	fi
}

# same EXPECTED ACTUAL
same() {
	[ "$1" != "$2" ] || return 0
	printf 'expected: %s\n  actual: %s\n' "$1" "$2"
	return 1
}

# contains FILE PATTERN
contains() {
	! grep -aqE -- "$2" "$1" || return 0
	echo "no match for '$2' in:"
	tail -n 40 "$1"
	return 1
}

# Print the plan, and exit with the outcome.
finish() {
	echo "1..$tap_count"
	exit $((tap_failed > 0))
}
