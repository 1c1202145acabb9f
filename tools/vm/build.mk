# SPDX-License-Identifier: MIT

$(foreach side,host guest, \
	$(call extra-program,build/vm/relay-$(side),$(here)/relay/$(side).c $(here)/relay/channel.c))
$(call extra-program,build/vm/tsc-khz,$(here)/tsc-khz.c)
