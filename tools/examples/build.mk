# SPDX-License-Identifier: MIT

$(call program,rcheap-hello,$(here)/hello.c)
$(call program,rcheap-cycle,$(here)/cycle.c $(here)/example.c)
$(call program,rcheap-queue,$(here)/queue.c $(here)/example.c)
$(call program,rcheap-map,$(here)/map/main.c $(here)/map/map.c $(here)/example.c)
$(call program,rcheap-lru,$(here)/lru/main.c $(here)/lru/lru.c $(here)/example.c)
$(call program,rcheap-crash,$(here)/lru/crash.c $(here)/lru/lru.c $(here)/example.c)
