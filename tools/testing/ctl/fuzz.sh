#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: fuzz.sh LIBFUZZER-OPTION...
#
# Fuzz the script reader, starting from the tree's scripts, and print TAP.
set -u
. tools/testing/tap.sh

work=$(mktemp -d) || exit
trap 'rm -rf "$work"' EXIT
mkdir "$work/corpus"
cp tools/testing/traces/{corners,sharing}.rcs tools/testing/ctl/*.rcs "$work/corpus"
printf 'rcheap-save 1\r\nheap 1 8\r\nalloc a\r\nbind b a\r\nend 3' >"$work/corpus/small"
iconv -f UTF-8 -t UTF-16 tools/testing/ctl/format-1.rcs >"$work/corpus/wide"

# shellcheck disable=SC2317 # called through check
fuzz() {
	build/fuzz/script -max_len=4096 -close_fd_mask=2 -artifact_prefix=build/fuzz/script- "$@" \
		"$work/corpus" >"$work/log" 2>&1 && return
	tail -n 60 "$work/log"
	return 1
}

check "the script reader survives fuzzing" fuzz "$@"
grep -a -e '^Done' -e 'DONE' "$work/log" | sed 's/^/# /'
finish
