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
