# SPDX-License-Identifier: MIT

$(call library,$(wildcard $(here)/*.c),$(here)/librcheap.map)
