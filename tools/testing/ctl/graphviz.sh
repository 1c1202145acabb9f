#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: graphviz.sh [SVG]
#
# Give what "rcheapctl graph" prints in the VM to the host's dot. With SVG, also
# write the picture of Documentation/operating.rst there.
# shellcheck disable=SC2317 # the functions are called through check
set -uo pipefail
. tools/testing/tap.sh

work=$(mktemp -d) || exit
trap 'rm -rf "$work"' EXIT

tools/vm/run --add tools/testing/ctl/picture.rcs -- sh -e >"$work/both" <<'EOS' || exit
	mkfifo in out
	rcheapctl create jobs 2 8 policy manual
	rcheapctl run --heap jobs - <in >out &
	exec 3>in 4<out
	cat picture.rcs >&3
	read -r _ <&4
	rcheapctl graph jobs
	printf '%s\n' "bind \$'a\"];\\x20x\\x20->\\x20y\\x0a\\x1b\\xff\\x5c' head" \
		'bind \N&lt;<b>\ head' 'bind größe head' cells >&3
	read -r _ <&4
	rcheapctl graph jobs
	exec 3>&-
	wait
	rcheapctl remove jobs
EOS
sed '/^}/q' "$work/both" >"$work/plain.dot"
sed '1,/^}/d' "$work/both" >"$work/odd.dot"

# A warning of dot's is a failure too.
renders() {
	same '' "$(dot -Tsvg -o "$work/$1.svg" "$work/$1.dot" 2>&1 || echo failed)"
}

# counts GRAPH COUNT GVPR-PATTERN
counts() {
	same "$2" "$(gvpr "BEGIN { int n = 0; } $3 { n++; } END { print(n); }" "$work/$1.dot")"
}

shows() {
	python3 -c 'import sys, xml.etree.ElementTree as tree
sys.exit(sys.argv[2] not in tree.parse(sys.argv[1]).getroot().itertext())' "$work/odd.svg" "$1"
}

check "dot renders the graph" renders plain
check "it has six cells, a global and a client" counts plain 8 N
check "it has six links and two roots" counts plain 8 E
check "the two cells with roots are marked" counts plain 2 'N[peripheries == "2"]'
check "the dropped ring is marked as garbage" counts plain 2 'N[style == "*dashed"]'
check "and as candidates" counts plain 2 'N[style == "*dashed" && fillcolor == "gold"]'
check "dot renders names full of its own syntax" renders odd
check "they add no nodes but their own" counts odd 11 N
check "quotes and bytes show as text" shows "\$'a\"];\\x20x\\x20->\\x20y\\x0a\\x1b\\xff\\x5c'"
# shellcheck disable=SC1003 # the name ends in a backslash
check "backslashes and entities show as text" shows '\N&lt;<b>\'
check "letters beyond ASCII show as they are" shows größe
[ $# -eq 0 ] || cp "$work/plain.svg" "$1"
finish
