# SPDX-License-Identifier: MIT

$(call test-program,netlink-tests,$(wildcard $(here)/*.c tools/testing/harness/*.c))
