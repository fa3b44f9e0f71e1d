# SPDX-License-Identifier: GPL-2.0
#
# Before Linux 6.13, kbuild writes its products beside the sources. So each kernel gets a
# directory under build/ with links to the sources, and builds through the top Kbuild there.
# Kbuild cannot take a path with a space either, so from such a place it builds a temporary copy.

KDIR ?= /lib/modules/$(shell uname -r)/build
KMOD_SRC := Kbuild $(wildcard kmod/*.[ch] tests/kunit/*.[ch] include/landmark/*.h \
	include/uapi/linux/*.h)

# $(call kbuild,DIRECTORY,KDIR[,ARGUMENTS])
define kbuild
	$(call say,MODULE,$(1)/landmark.ko)
	@mkdir -p $(addprefix $(1)/,$(sort $(dir $(KMOD_SRC))))
	@for file in $(KMOD_SRC); do ln -sfr $$file $(1)/$$file; done
	+$(Q)dir=$$(cd $(1) && pwd) && case $$dir in *[!A-Za-z0-9/._+-]*) \
		copy=$$(mktemp -d) && trap 'rm -r "$$copy"' EXIT && \
		cp -rLp "$$dir" "$$copy/module" && dir=$$copy/module;; esac && \
	$(MAKE) $(if $(V),,-s) -C $(2) "M=$$dir" $(if $(WERROR),KCFLAGS=-Werror) $(3) modules && \
	{ [ "$$dir" -ef $(1) ] || cp "$$dir"/*.ko $(1); }
	@touch $(1)/landmark.ko
endef

.PHONY: module module-6.1 module-6.12 module-debug kernel-headers clean-module FORCE

kernel-headers:
	@test -f "$(KDIR)/Makefile" || { echo "make module: no kernel headers in $(KDIR): install" \
		"linux-headers-$$(uname -r), or give KDIR=; scripts/vm needs neither," \
		"and nor does landmarkd --datapath bpf" >&2; exit 1; }

module: kernel-headers
	$(call kbuild,$(B)/kmod,"$(KDIR)")
	@cp $(B)/kmod/landmark.ko $(B)/landmark.ko && ln -sf $(B)/landmark.ko landmark.ko

# For the kernels of scripts/vm. The file changes only when the kernel does.
$(B)/kmod-%/kernel: FORCE
	@mkdir -p $(@D)
	@home=$$(scripts/kernel $*) && \
		{ [ "$$home" = "$$(cat $@ 2>/dev/null)" ] || echo "$$home" >$@; }

$(B)/kmod-%/landmark.ko: $(B)/kmod-%/kernel $(KMOD_SRC)
	$(call kbuild,$(@D),"$$(cat $<)/build",$(KBUILD_$*))

KBUILD_debug := ARCH=um LM_KUNIT=m

module-6.1 module-6.12 module-debug: module-%: $(B)/kmod-%/kernel $(B)/kmod-%/landmark.ko

clean: clean-module
clean-module:
	rm -f landmark.ko
