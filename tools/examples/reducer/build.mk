# SPDX-License-Identifier: MIT

$(call program,rcheap-reducer,$(wildcard $(here)/*.c) tools/examples/example.c)
