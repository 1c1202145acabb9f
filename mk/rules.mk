# SPDX-License-Identifier: MIT
#
# Macros for the build.mk files. Paths are relative to the top of the tree, and
# $(here) is the directory of the build.mk that is being read.
#
#   $(call KIND,NAME,SOURCES[,CFLAGS[,LDLIBS]])
#
#   KIND             output            built by
#   program          build/bin/NAME    make, and tools/vm/run, which puts it on the guest's path
#   test-program     build/tests/NAME  make test-programs, and the suites that name it
#   test-program-32  build/32/NAME     the same, as a 32-bit program
#   extra-program    NAME, a path      whichever target depends on it
#
# Sources are C or C++ (.cc, .cpp). Every program is linked with librcheap.a.

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.PHONY: FORCE

CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
WERROR ?= -Werror

here = $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
comma := ,

ifeq ($(V),1)
show = @:
Q :=
else
show = @printf '  %-7s %s\n' $1 $2
Q := @
endif

# The shell expands these as a recipe runs, by when tools/vm/need has done its work.
pkg-cflags = `$(PKG_CONFIG) --cflags $1`
pkg-libs = `$(PKG_CONFIG) --libs $1`

base-cppflags = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DPACKAGE_VERSION='"$(VERSION)"' \
	-Iuapi -Iuserlib/include $(call pkg-cflags,libnl-genl-3.0)
base-flags = $(base-cppflags) -MMD -MP -pthread -Wall -Wextra $(WERROR) $(CPPFLAGS)
base-ldflags = -pthread -Wl,--as-needed $(LDFLAGS)

libs-native = $(call pkg-libs,libnl-genl-3.0)
libs-32 = `tools/vm/libnl32`
arch-32 := -m32

# Objects are shared by the targets of a variant; a target with flags of its own is a variant.
# compile-rules: VARIANT, FLAGS
define compile-rules
build/obj/$1/%.c.o: %.c Makefile mk/rules.mk $(lastword $(MAKEFILE_LIST))
	$$(call show,CC,$$@)
	@mkdir -p $$(@D)
	$$(Q)$$(CC) -std=gnu11 $$(base-flags) $$(CFLAGS) $2 -c -o $$@ $$<
build/obj/$1/%.c.sparse: %.c FORCE
	$$(Q)$$(SPARSE) $$(base-cppflags) $$(CPPFLAGS) $2 $$<
$(foreach suffix,cc cpp,
build/obj/$1/%.$(suffix).o: %.$(suffix) Makefile mk/rules.mk $(lastword $(MAKEFILE_LIST))
	$$(call show,CXX,$$@)
	@mkdir -p $$(@D)
	$$(Q)$$(CXX) -std=gnu++17 $$(base-flags) $$(CXXFLAGS) $2 -c -o $$@ $$<
)
endef

# objects-of: VARIANT, SOURCES
objects-of = $(patsubst %,build/obj/$1/%.o,$2)

# link-rules: OUTPUT, SOURCES, CFLAGS, LDLIBS, ARCH, VARIANT
define link-rules
$(if $(strip $3),$(call compile-rules,$6,$(arch-$5) $3))
objects += $(call objects-of,$6,$2)
$1: $(call objects-of,$6,$2) $(archive-$5) $(lastword $(MAKEFILE_LIST))
	$$(call show,LD,$$@)
	@mkdir -p $$(@D)
	$$(Q)$(if $(filter %.cc %.cpp,$2),$$(CXX),$$(CC)) $(arch-$5) $$(CFLAGS) $3 \
		$$(base-ldflags) -o $$@ $$(filter %.o %.a,$$^) $4 $$(libs-$5)
endef

# declare: LIST, OUTPUT, SOURCES, CFLAGS, LDLIBS, ARCH
declare = $(eval $1 += $2)$(eval \
	$(call link-rules,$2,$3,$4,$5,$6,$(if $(strip $4),$(subst /,-,$(2:build/%=%)),$6)))

program = $(call declare,programs,build/bin/$(strip $1),$2,$3,$4,native)
test-program = $(call declare,test-programs,build/tests/$(strip $1),$2,$3,$4,native)
test-program-32 = $(call declare,test-programs,build/32/$(strip $1),$2,$3,$4,32)
extra-program = $(call declare,extra-programs,$(strip $1),$2,$3,$4,native)

$(eval $(call compile-rules,native,))
$(eval $(call compile-rules,32,$(arch-32)))

SONAME := librcheap.so.$(firstword $(subst ., ,$(VERSION)))

# library-rules: SOURCES, VERSION SCRIPT, CFLAGS
define library-rules
$(call compile-rules,lib,-fPIC $3)
$(call compile-rules,lib32,$(arch-32) $3)
objects += $(call objects-of,lib,$1) $(call objects-of,lib32,$1)
archive-native := build/lib/librcheap.a
archive-32 := build/32/librcheap.a
libraries := build/lib/librcheap.a build/lib/librcheap.so

build/lib/librcheap.a: $(call objects-of,lib,$1)
build/32/librcheap.a: $(call objects-of,lib32,$1)
build/lib/librcheap.so.$(VERSION): $(call objects-of,lib,$1) $2
	$$(call show,LD,$$@)
	@mkdir -p $$(@D)
	$$(Q)$$(CC) -shared $$(CFLAGS) $$(base-ldflags) -Wl,-z,defs -Wl,-soname,$(SONAME) \
		-Wl,--version-script=$(strip $2) -o $$@ $$(filter %.o,$$^) $$(libs-native)
endef

# $(call library,SOURCES,VERSION SCRIPT[,CFLAGS]) declares librcheap: shared, static and 32-bit.
library = $(eval $(call library-rules,$1,$2,$3))

build/lib/librcheap.a build/32/librcheap.a:
	$(call show,AR,$@)
	@mkdir -p $(@D) && rm -f $@
	$(Q)$(AR) rcs $@ $^

build/lib/librcheap.so: build/lib/librcheap.so.$(VERSION)
	$(Q)ln -sf $(<F) $(@D)/$(SONAME)
	$(Q)ln -sf $(SONAME) $@
