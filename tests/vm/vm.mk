# SPDX-License-Identifier: GPL-2.0
#
# Programs for the guest. They are built plainly: it is the kernel that is under test, and
# User-mode Linux has no room for ASan's shadow.

GUEST_SRC := tests/vm/guest.c userspace/datapath/counters.c $(wildcard userspace/datapath/kmod/*.c) \
	$(OS_SRC) $(UTIL_SRC)

test-programs: $(B)/tests/vm/netlink $(B)/tests/vm/storm
$(eval $(call uses,tests/vm,libnl-genl-3.0))
$(eval $(call program,$(B)/tests/vm/netlink,obj,tests/vm/netlink.c $(GUEST_SRC),cmocka libnl-genl-3.0))
$(eval $(call program,$(B)/tests/vm/storm,obj,tests/vm/storm.c $(GUEST_SRC),libnl-genl-3.0))
