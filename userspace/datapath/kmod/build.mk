# SPDX-License-Identifier: GPL-2.0

$(eval $(call uses,userspace/datapath/kmod,libnl-genl-3.0))
