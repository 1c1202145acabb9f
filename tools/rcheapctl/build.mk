# SPDX-License-Identifier: MIT

rcheapctl-sources := $(wildcard $(here)/*.c $(here)/*/*.c)
rcheapctl-cflags := -I$(here) $(call pkg-cflags,json-c)
rcheapctl-libs := $(call pkg-libs,json-c)

$(call program,rcheapctl,$(rcheapctl-sources),$(rcheapctl-cflags),$(rcheapctl-libs))
