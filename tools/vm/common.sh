# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Shared by the scripts that set machines up and boot them.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${RCHEAP_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/rcheap}
export top cache

say() {
	echo "rcheap: $*" >&2
}

die() {
	say "$@"
	exit 125
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	else
		command -v sudo >/dev/null || die "run this as root, then try again: $*"
		sudo "$@"
	fi
}

is_debian() {
	grep -qx 'ID=debian' "${RCHEAP_OS_RELEASE:-/etc/os-release}" 2>/dev/null
}

apt_update() {
	say "refreshing the package lists"
	as_root apt-get -qq update >&2
}

# Runs in one checkout take turns at building, and at reading what was built.
lock_build() {
	mkdir -p "$top/build"
	exec 8>"$top/build/lock"
	flock 8
}

unlock_build() {
	exec 8>&-
}

# Make the given goals under lock_build, silently unless that fails.
build() {
	local make=(env -u MAKEFLAGS -u MAKELEVEL make -C "$top") output

	! "${make[@]}" -q "$@" >/dev/null 2>&1 || return 0
	[ ! -t 2 ] || say "building"
	output=$("${make[@]}" -j"$(nproc)" "$@" 2>&1) || die "the build failed:"$'\n'"$output"
}

# Copy the sources, as they are now, into the directory $1.
copy_tree() {
	mkdir -p "$1"
	tar -C "$top" --anchored --exclude={./build,./.git,./rcheap.ko} -cf - . |
		tar -C "$1" --no-same-owner -xf -
}
