# SPDX-License-Identifier: GPL-2.0
#
# Each directory's build.mk says what is made from it. Every source can be compiled four
# ways: plainly, for optimising as a whole program, with ASan and UBSan for the tests, and
# instrumented for libFuzzer.

B := build
CLANG ?= clang
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g
LTO ?= -flto=auto

LM_CPPFLAGS = -D_GNU_SOURCE -Iinclude -Iinclude/uapi -Iuserspace -Itests -I$(B)/gen
LM_CFLAGS = -std=gnu11 -Wall -Wextra -Wshadow -Wvla -Wstrict-prototypes -Wmissing-prototypes \
	-Wno-unused-parameter -Wno-missing-field-initializers -ffunction-sections -fdata-sections \
	$(if $(WERROR),-Werror)
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all

compiler_obj = $(CC) $(CFLAGS)
compiler_lto = $(CC) $(CFLAGS) $(LTO)
compiler_san = $(CC) $(SANITIZE)
compiler_fuzz = $(CLANG) $(SANITIZE) -fsanitize=fuzzer-no-link

Q := $(if $(V),,@)
say = $(if $(V),,@printf '  %-7s %s\n' $(1) $(2))

# $(call objects,FLAVOUR,SOURCES)
objects = $(patsubst %.c,$(B)/$(1)/%.o,$(2))
# $(call pkg_cflags,PACKAGES) and $(call pkg_libs,PACKAGES): use them in recursive variables
# only, so that a build asks for no library that it does not need.
pkg_cflags = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(1)))
pkg_libs = $(shell $(PKG_CONFIG) --libs $(1))

# $(eval $(call program,FILE,FLAVOUR,SOURCES,PACKAGES[,LINKER FLAGS]))
define program
$(1): $(call objects,$(2),$(3))
	$$(call say,LD,$$@)
	@mkdir -p $$(@D)
	$$(Q)$$(compiler_$(2)) $$(LDFLAGS) -Wl,--gc-sections -Wl,--as-needed -o $$@ $$^ \
		$$(if $(4),$$(call pkg_libs,$(4))) -lm $(5)
endef

# $(eval $(call uses,DIRECTORY,PACKAGES)): its sources include those packages' headers.
define uses
$(foreach flavour,obj lto san fuzz,$(B)/$(flavour)/$(1)/%.o): PACKAGES += $(2)
endef

# $(eval $(call unit_test,tests/SUITE/test_NAME,OTHER SOURCES[,PACKAGES]))
define unit_test
test-programs: $(B)/$(1)
$(call program,$(B)/$(1),san,$(1).c $(2),cmocka $(3))
endef

define flavour
$(B)/$(1)/%.o: %.c
	$$(call say,CC,$$@)
	@mkdir -p $$(@D)
	$$(Q)$$(compiler_$(1)) $$(CPPFLAGS) $$(LM_CPPFLAGS) $$(LM_CFLAGS) \
		$$(if $$(PACKAGES),$$(call pkg_cflags,$$(PACKAGES))) -MMD -MP -c -o $$@ $$<
endef
$(foreach name,obj lto san fuzz,$(eval $(call flavour,$(name))))

.PHONY: all router test test-programs lint bench clean
.DELETE_ON_ERROR:
all: router

UTIL_SRC := $(wildcard userspace/util/*.c)
OS_SRC := $(wildcard userspace/os/*.c)
PROTO_SRC := $(wildcard userspace/proto/*.c userspace/proto/*/*.c)
DATAPATH_SRC := $(filter-out %.bpf.c,$(wildcard userspace/datapath/*.c userspace/datapath/*/*.c)) \
	$(OS_SRC)
TOPOLOGY_SRC := $(wildcard userspace/topology/*.c)

include $(sort $(wildcard kmod/build.mk userspace/*/build.mk userspace/*/*/build.mk))
include $(sort $(wildcard scripts/*.mk tests/*/*.mk))

test:
	scripts/deps $(notdir $(wildcard scripts/deps.d/test*))
	for kernel in 6.1 6.12 debug; do scripts/kernel $$kernel >/dev/null || exit; done
	$(MAKE) -j$$(nproc) WERROR=1 all test-programs module-6.1 module-6.12 module-debug
	tests/run

# One at a time, and a missed target does not hide the figures after it.
bench:
	$(MAKE) -k -j1 $(BENCHES)

lint: all
	tests/run tests/lint

clean:
	rm -rf $(B)

-include $(shell find $(B) -type f -name '*.d' -not -path '$(B)/kmod*' \
	-not -path '$(B)/release-*' 2>/dev/null)
