# SPDX-License-Identifier: GPL-2.0

# What a program that links DATAPATH_SRC has to link with.
DATAPATH_PACKAGES := $(call with,bpf,libbpf) libnl-genl-3.0

$(eval $(call uses,userspace/datapath,$(DATAPATH_PACKAGES)))
