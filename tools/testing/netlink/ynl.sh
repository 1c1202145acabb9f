#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Usage: ynl.sh spec|tools
#
# Run a test that needs ynl, from the kernel's source: spec.py here, or tools.py in the VM.
set -euo pipefail
# shellcheck source=tools/vm/common.sh
. "$(dirname "$(readlink -f "$0")")/../../vm/common.sh"

here=$top/tools/testing/netlink
source=$("$top/tools/vm/kernel" source)
python=/usr/bin/python3

directory_of() {
	"$python" -c "import $1, os; print(os.path.dirname($1.__file__))"
}

case ${1:-} in
spec)
	exec "$python" -B "$here/spec.py" "$source"
	;;
tools)
	exec "$top/tools/vm/run" --with genl --with "$python" --tree "$(directory_of os)" \
		--tree "$(directory_of yaml)" --tree "$source/tools/net/ynl" --tree "$here" \
		--tree "$top/uapi" -- python3 "$here/tools.py" "$source"
	;;
*)
	die "usage: ynl.sh spec|tools"
	;;
esac
