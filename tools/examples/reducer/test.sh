#!/bin/sh
# SPDX-License-Identifier: MIT
# The reducer's results, its errors, and the shape of Lins's table. Runs in the guest.
# shellcheck disable=SC2016,SC2317 # $1 is awk's; the functions are called through check
. tools/testing/tap.sh

table=/tmp/reducer-table

gives() {
	same "$1" "$(rcheap-reducer "$2")"
}

refuses() {
	rcheap-reducer "$2" >/tmp/reducer-error 2>&1
	same 1 $? && contains /tmp/reducer-error "$1"
}

print_table() {
	rcheap-reducer >"$table"
}

# figure LINE COLUMN: from the line whose first word is LINE, counting columns from its end.
figure() {
	awk -v line="$1" -v column="$2" '$1 == line { print $(NF - column) }' "$table"
}

total() {
	figure "$1" 1
}

# falls LINE...: each has a smaller total than the one before.
falls() {
	cat "$table"
	while [ $# -gt 1 ]; do
		[ "$(total "$2")" -lt "$(total "$1")" ] || return
		shift
	done
}

# holds EXPRESSION: in shell arithmetic.
holds() {
	cat "$table"
	[ "$(($1))" = 1 ]
}

buffers_and_sums() {
	same 'eager 1 2 3 4 5 10 20 adaptive' "$(awk '
		NF == 8 && $7 > 0 && $7 == $3 + $4 + $5 + $6 { print $1 }' "$table" | xargs)"
}

check "a number" gives -7 -7
check "combinators" gives 5 'S K K (B (C - 1) I 6)'
check "an inner parameter hides an outer one" gives 2 '(\x. (\x. x) 2) 1'
check "an unused argument is not evaluated" gives 1 '(\a b. a) 1 (Y I)'
check "a function as an argument" gives 16 '(\two. two two two (+ 1) 0) (\f x. f (f x))'
check "recursion" gives 3628800 'Y (\fat n. if (= n 0) 1 (* n (fat (- n 1)))) 10'
check "a cyclic list" gives 9 'Y (\list pick. pick 9 list) (K I) (K I) K'

check "an unknown name" refuses 'at byte 5: unknown name' '+ 1 x'
check "an open bracket" refuses "expected '\)'" '(+ 1 2'
check "a lambda without a body" refuses "expected a term" '\x.'
check "a missing argument" refuses 'a number is needed' '+ 1'
check "a number applied" refuses 'a function is needed' '1 2'
check "an overflow" refuses '64 bits' '* 4294967296 4294967296'
check "a value that needs itself" refuses 'too deep' 'Y (+ 1)'

check "Lins's experiment runs" print_table
check "its result is 96" contains "$table" '^fat 4 .* = 96$'
check "each buffer has a line, and its phases add up" buffers_and_sums
check "visits fall as the buffer grows" falls eager 2 5 10 20
check "a buffer of 20 saves three quarters" holds "4 * $(total 20) < $(total eager)"
check "so does the adaptive policy" holds "4 * $(total adaptive) < $(total eager)"
check "counting alone needs a larger heap" holds "$(figure with 1) < $(figure without 1)"
check "and leaks at least a cell for each use of Y" holds "$(figure leaked 0) >= 4"
finish
