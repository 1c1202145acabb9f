#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run the core's suites on the host, list the lines of kmod/core that they miss,
# and fail below 95%. Prints TAP.
set -uo pipefail
. tools/testing/tap.sh

objects=build/obj/coverage-core

# A line of a header counts once, and is covered if any file's copy of it ran.
# shellcheck disable=SC2016 # the dollars are awk's
summary='
$3 == "Source" { file = $4 }
file ~ /^kmod\/core\// && $1 ~ /[0-9#]/ && $2 + 0 { ran[file ":" $2 + 0] += $1 + 0 }
END {
	for (line in ran) {
		split(line, part, ":")
		lines[part[1]]++
		all++
		if (ran[line]) {
			hit[part[1]]++
			all_hit++
		} else {
			missed[part[1]] = missed[part[1]] " " part[2]
		}
	}
	for (file in lines)
		printf "# %-24s %4d of %4d%s\n", file, hit[file], lines[file], \
			missed[file] ? "  missed:" missed[file] : "" | "sort"
	close("sort")
	printf "# the core: %d of %d lines, %.1f%%\n", all_hit, all, 100 * all_hit / all
	exit all_hit < 0.95 * all
}'

find "$objects" -name '*.gcda' -delete
check "the suites pass" build/coverage/core
find "$objects" -name '*.gcda' -exec gcov --stdout {} + | awk -F : "$summary"
check "they run at least 95% of the core's lines" test $? = 0
finish
