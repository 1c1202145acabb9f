#!/bin/sh
# SPDX-License-Identifier: MIT
# Each workload at a tiny size, so that none rots. They check their own work. Runs in the guest.
# shellcheck disable=SC2317 # the function is called through check
. tools/testing/tap.sh

# reports FIGURE COMMAND...
reports() {
	figure=$1
	shift
	"$@" >/tmp/bench-figures && contains /tmp/bench-figures "^$figure [0-9]"
}

check chain reports ns bench-chain 10
check link reports link_ns bench-link 3
check map reports get_ns bench-map 10
check walk reports mapped_ns bench-walk 1000
check rings reports pause_ns bench-rings 2100
check "rings, host build" reports pause_ns bench-rings-host 2100
check latency reports max_ns bench-latency 2100
check memory reports kept_bytes bench-memory 300000
for shape in chain ring tree append; do
	check "scale, $shape" reports slice_visits bench-scale $shape 1050
done
for kind in apart tied; do
	check "occupancy, $kind" reports visits bench-occupancy $kind 90 2000
done
finish
