# SPDX-License-Identifier: GPL-2.0

LLVM_STRIP ?= llvm-strip

# The programs take the byte order of the agent that loads them.
BPF_TARGET = $(if $(call target_defines,__BYTE_ORDER__ __ORDER_BIG),bpfeb,bpfel)
# clang knows no system headers for BPF, so it falls back on those of the agent's compiler.
BPF_INCLUDES = $(addprefix -idirafter ,$(shell $(CC) $(CPPFLAGS) -v -E -x c /dev/null 2>&1 | \
	sed -n 's|^ \(/[^ ]*\)$$|\1|p'))

# A processor's own <asm/...> headers need its macros and its assembly language.
BPF_ASM := $(patsubst %,$(B)/gen/bpf/asm/%.h,bitsperlong byteorder errno posix_types swab types)

$(B)/gen/bpf/asm/%.h:
	@mkdir -p $(@D)
	@echo '#include <asm-generic/$*.h>' >$@

$(B)/gen/bpf/asm/byteorder.h:
	@mkdir -p $(@D)
	@echo '#include <linux/byteorder/$(if $(filter bpfeb,$(BPF_TARGET)),big,little)_endian.h>' >$@

# A switch compiled to a table would cost one more map.
BPF_CFLAGS = -target $(BPF_TARGET) -nostdlibinc -mcpu=v3 -O2 -g -fno-jump-tables -fno-strict-aliasing \
	-std=gnu11 -Wall -Wextra -Wno-unused-parameter $(if $(WERROR),-Werror) \
	-Iinclude -Iinclude/uapi -Iuserspace -isystem $(B)/gen/bpf \
	$(call pkg_cflags,libbpf) $(BPF_INCLUDES) \
	$(foreach bits,16 32 64,-D__HAVE_BUILTIN_BSWAP$(bits)__) -fdebug-compilation-dir=.

# Stripping drops the DWARF and keeps the BTF.
$(B)/gen/landmark.bpf.o: userspace/datapath/bpf/landmark.bpf.c $(BPF_ASM)
	$(call say,BPF,$@)
	@mkdir -p $(@D)
	$(Q)$(CLANG) $(BPF_CFLAGS) -MMD -MP -MT $@ -c -o $(@:.o=.debug.o) $<
	$(Q)$(LLVM_STRIP) -g -o $@ $(@:.o=.debug.o)

# This is all that the loader needs of a skeleton. Debian 12's bpftool cannot make one from an
# object of the other byte order.
$(B)/gen/landmark.skel.h: $(B)/gen/landmark.bpf.o
	$(call say,GEN,$@)
	$(Q)(echo 'static inline const void *landmark_bpf__elf_bytes(size_t *size) {' && \
		echo 'static const unsigned char elf[] __attribute__((__aligned__(8))) = {' && \
		od -An -v -tu1 $< | sed 's/[0-9][0-9]*/&,/g' && \
		echo '}; *size = sizeof(elf); return elf; }') >$@

$(foreach flavour,obj san fuzz,$(call objects,$(flavour),userspace/datapath/bpf/load.c)): \
	$(B)/gen/landmark.skel.h
