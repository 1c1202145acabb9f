#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: fuzz.sh LIBFUZZER-OPTION...
#
# Fuzz transactions against the reachability oracle, and print TAP.
set -u
. tools/testing/tap.sh

log=build/fuzz/tx.log

# shellcheck disable=SC2317 # called through check
fuzz() {
	build/fuzz/tx -max_len=1024 -len_control=20 -artifact_prefix=build/fuzz/tx- "$@" 2>"$log" ||
		! tail -n 60 "$log"
}

check "transactions agree with the oracle under fuzzing" fuzz "$@"
sed -n 's/^Done/# &/p' "$log"
finish
