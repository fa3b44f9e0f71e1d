# SPDX-License-Identifier: GPL-2.0
#
# Each directory's build.mk says what is made from it. Every source can be compiled four
# ways: plainly, for optimising as a whole program, with ASan and UBSan for the tests, and
# instrumented for libFuzzer.

B := build
ifeq ($(origin CC),default)
CC := $(if $(CROSS_COMPILE),$(CROSS_COMPILE)gcc,cc)
endif
CLANG ?= clang
PKG_CONFIG ?= $(or $(and $(CROSS_COMPILE),$(shell command -v $(CROSS_COMPILE)pkg-config)),pkg-config)
CFLAGS ?= -O2 -g
LTO ?= -flto=auto

# WITHOUT names the parts to leave out. By default, "make small" leaves out all of them.
OPTIONAL := bpf encrypt library nss peers
ifneq ($(filter-out $(OPTIONAL),$(WITHOUT)),)
$(error WITHOUT takes some of "$(OPTIONAL)", not "$(filter-out $(OPTIONAL),$(WITHOUT))")
endif
# $(call with,PART,TEXT[,TEXT IF IT IS LEFT OUT])
with = $(if $(filter $(1),$(WITHOUT)),$(3),$(2))
# $(call target_defines,MACRO[,HEADER]): whether the compiler, or that header, defines it.
target_defines = $(shell $(CC) $(CPPFLAGS) $(CFLAGS) $(addprefix -include ,$(2)) -dM -E -x c \
	/dev/null 2>/dev/null | grep -m 1 'define $(1)')

LM_CPPFLAGS = -D_GNU_SOURCE -Iinclude -Iinclude/uapi -Iuserspace -Itests -I$(B)/gen
LM_CFLAGS = -std=gnu11 -Wall -Wextra -Wshadow -Wvla -Wstrict-prototypes -Wmissing-prototypes \
	-Wno-unused-parameter -Wno-missing-field-initializers -ffunction-sections -fdata-sections \
	$(if $(WERROR),-Werror)
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
TEST_FLAVOUR := san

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
$(1): $(call objects,$(2),$(3)) $(B)/gen/without
	$$(call say,LD,$$@)
	@mkdir -p $$(@D)
	$$(Q)$$(compiler_$(2)) $$(LDFLAGS) -Wl,--gc-sections -Wl,--as-needed -o $$@ \
		$$(filter %.o,$$^) $$(if $(4),$$(call pkg_libs,$(4))) -lm -pthread $(5)
endef

# $(eval $(call uses,DIRECTORY,PACKAGES)): its sources include those packages' headers.
define uses
$(foreach flavour,obj lto san fuzz,$(B)/$(flavour)/$(1)/%.o): PACKAGES += $(2)
endef

# $(eval $(call unit_test,tests/SUITE/test_NAME,OTHER SOURCES[,PACKAGES]))
define unit_test
test-programs: $(B)/$(1)
$(call program,$(B)/$(1),$(TEST_FLAVOUR),$(1).c $(2),cmocka $(3))
endef

define flavour
$(B)/$(1)/%.o: %.c
	$$(call say,CC,$$@)
	@mkdir -p $$(@D)
	$$(Q)$$(compiler_$(1)) $$(CPPFLAGS) $$(LM_CPPFLAGS) $$(LM_CFLAGS) \
		$$(if $$(PACKAGES),$$(call pkg_cflags,$$(PACKAGES))) -MMD -MP -c -o $$@ $$<
endef
$(foreach name,obj lto san fuzz,$(eval $(call flavour,$(name))))

.PHONY: all router small test test-programs lint bench clean FORCE
.DELETE_ON_ERROR:
all: router

# It changes only when WITHOUT does, and then every program is linked again.
$(B)/gen/without: FORCE
	@mkdir -p $(@D)
	@echo '$(sort $(WITHOUT))' | cmp -s - $@ || echo '$(sort $(WITHOUT))' >$@

small:
	$(MAKE) router B=$(B)/small WITHOUT='$(or $(WITHOUT),$(OPTIONAL))' \
		LDFLAGS='$(LDFLAGS) -s' CFLAGS='$(CFLAGS) -Os -g0 -fno-asynchronous-unwind-tables $(LTO)'

UTIL_SRC := $(wildcard userspace/util/*.c)
OS_SRC := $(wildcard userspace/os/*.c)
PROTO_SRC := $(wildcard userspace/proto/*.c userspace/proto/*/*.c)
NO_BPF_SRC := userspace/datapath/bpf/absent.c
BPF_SRC := $(filter-out %.bpf.c $(NO_BPF_SRC),$(wildcard userspace/datapath/bpf/*.c))
DATAPATH_SRC := $(wildcard userspace/datapath/*.c userspace/datapath/kmod/*.c) \
	$(call with,bpf,$(BPF_SRC),$(NO_BPF_SRC)) $(OS_SRC)
TOPOLOGY_SRC := $(wildcard userspace/topology/*.c)

include $(sort $(wildcard kmod/build.mk userspace/*/build.mk userspace/*/*/build.mk))
include $(sort $(wildcard scripts/*.mk tests/*/*.mk))

test:
	scripts/deps $(notdir $(wildcard scripts/deps.d/test*))
	for kernel in 6.1 6.12 debug; do scripts/kernel $$kernel >/dev/null || exit; done
	$(MAKE) -j$$(nproc) WERROR=1 all test-programs cross module-6.1 module-6.12 module-debug
	tests/run

# One at a time, and a missed target does not hide the figures after it.
bench:
	$(MAKE) -k -j1 $(BENCHES)

lint: all
	tests/run tests/lint

clean:
	rm -rf $(B)

-include $(shell find $(B) -type f -name '*.d' -not -path '$(B)/kmod*' \
	-not -path '$(B)/release-*' -not -path '$(B)/cross/*' -not -path '$(B)/small/*' 2>/dev/null)
