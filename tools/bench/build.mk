# SPDX-License-Identifier: MIT

workloads := $(here)/workloads
peers := $(here)/peers

# $(call bench-program,NAME,SOURCES[,CFLAGS[,LDLIBS]])
bench-program = $(call extra-program,build/bench/bench-$1,$2,$3,$4)

$(foreach name,chain latency link memory occupancy rings scale walk, \
	$(call bench-program,$(name), \
		$(addprefix $(workloads)/,$(name).c shapes.c heap-module.c),,-lm))
$(call bench-program,map,$(workloads)/requests.c $(workloads)/store-map.c tools/examples/map/map.c)

$(call bench-program,map-redis,$(workloads)/requests.c $(peers)/store-redis.c,,-lhiredis)
$(call bench-program,chain-boost,$(peers)/chain-boost.cc,-O3 -DNDEBUG)
$(call bench-program,chain-boehm,$(peers)/chain-boehm.c,,-lgc)

build/bench/bench-rings-nim: $(peers)/rings.nim
	$(call show,NIM,$@)
	$(Q)nim c --mm:orc -d:danger --hints:off --nimcache:build/obj/nim -o:$@ $<

.PHONY: bench bench-page

bench: ## measure against the peers; ROWS= picks some, BENCHFLAGS=--help tells more
	@tools/vm/need build vm bench
	@tools/bench/run $(BENCHFLAGS) $(ROWS)

bench-page: ## put the figures of "make bench" into Documentation/performance.rst
	@tools/bench/run --publish
