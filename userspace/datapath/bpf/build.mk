# SPDX-License-Identifier: GPL-2.0

# Debian keeps it in /usr/sbin, which is not on an ordinary user's path.
BPFTOOL ?= $(or $(shell command -v bpftool),/usr/sbin/bpftool)

# A switch compiled to a table would cost one more map. Without the builtins,
# <asm/byteorder.h> swaps bytes in the host's assembly language.
BPF_CFLAGS = -target bpf -mcpu=v3 -O2 -g -fno-jump-tables -fno-strict-aliasing \
	-std=gnu11 -Wall -Wextra -Wno-unused-parameter $(if $(WERROR),-Werror) \
	-Iinclude -Iinclude/uapi -Iuserspace \
	$(call pkg_cflags,libbpf) -idirafter /usr/include/$(shell $(CC) -print-multiarch) \
	$(foreach bits,16 32 64,-D__HAVE_BUILTIN_BSWAP$(bits)__) -fdebug-compilation-dir=.

# Linking drops the DWARF and keeps the BTF.
$(B)/gen/landmark.bpf.o: userspace/datapath/bpf/landmark.bpf.c
	$(call say,BPF,$@)
	@mkdir -p $(@D)
	$(Q)$(CLANG) $(BPF_CFLAGS) -MMD -MP -MT $@ -c -o $(@:.o=.debug.o) $<
	$(Q)$(BPFTOOL) gen object $@ $(@:.o=.debug.o)

$(B)/gen/landmark.skel.h: $(B)/gen/landmark.bpf.o
	$(call say,GEN,$@)
	$(Q)$(BPFTOOL) gen skeleton $< name landmark_bpf >$@

$(foreach flavour,obj san fuzz,$(call objects,$(flavour),userspace/datapath/bpf/load.c)): \
	$(B)/gen/landmark.skel.h
