# SPDX-License-Identifier: GPL-2.0
#
# make cross-TARGET builds the router in $(B)/cross/TARGET, against the libraries of scripts/sysroot.

TRIPLET_musl = $(shell uname -m)-linux-musl
TRIPLET_mips := mips-linux-gnu
TRIPLET_arm64 := aarch64-linux-gnu
TRIPLET_s390x := s390x-linux-gnu

# The tests that need nothing of the kernel. The simulator's are left out, for they need igraph.
PORTABLE_TESTS := $(basename $(wildcard tests/unit/test_*.c)) tests/agent/test_formats

GOALS_musl := small
GOALS_mips = WITHOUT=bpf router portable-tests $(B)/cross/mips/gen/landmark.bpf.o
GOALS_arm64 := router portable-tests
GOALS_s390x := router

.PHONY: cross portable-tests test-foreign bench-small
portable-tests: $(addprefix $(B)/,$(PORTABLE_TESTS))
cross: cross-musl cross-mips cross-arm64

# There are no sanitizers for these targets, so the tests share the router's objects.
cross-%: FORCE
	+$(Q)root=$$(scripts/sysroot $*) && lib=$$root/usr/lib/$(TRIPLET_$*):$$root/usr/lib && \
	$(MAKE) --no-print-directory B=$(B)/cross/$* CC=$(TRIPLET_$*)-gcc \
		"PKG_CONFIG=$$root/pkg-config" "CPPFLAGS=-idirafter $$root/usr/include" CFLAGS=-Os \
		"LDFLAGS=-Wl,--disable-new-dtags,-rpath,$$lib,-rpath-link,$$lib" \
		TEST_FLAVOUR=obj $(GOALS_$*)

KBUILD_s390x := ARCH=s390 CROSS_COMPILE=$(TRIPLET_s390x)-

test-foreign: router
	scripts/deps foreign
	$(MAKE) cross-s390x $(B)/kmod-s390x/kernel $(B)/kmod-s390x/landmark.ko
	tests/cross/foreign.sh

BENCHES += bench-small
bench-small: all cross-musl
	tests/bench/small.sh $(TOPOLOGY)
