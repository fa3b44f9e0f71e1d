# SPDX-License-Identifier: GPL-2.0
LAB_SRC := $(wildcard userspace/lab/*.c) $(wildcard userspace/control/*.c) \
	userspace/proto/address.c userspace/proto/settings.c $(TOPOLOGY_SRC) $(OS_SRC) $(UTIL_SRC)
LMLAB_SRC := $(LAB_SRC) $(wildcard userspace/lab/command/*.c)
LAB_PACKAGES := libidn2 libnl-3.0 $$(TOPOLOGY_PACKAGES)

$(eval $(call uses,userspace/lab,libidn2 libnl-3.0 jansson))
$(eval $(call program,$(B)/lmlab,obj,$(LMLAB_SRC),$(LAB_PACKAGES),-pthread))
all: $(B)/lmlab
