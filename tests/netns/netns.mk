# SPDX-License-Identifier: GPL-2.0

# It runs in the guests too, where User-mode Linux has no room for ASan.
test-programs: $(B)/tests/netns/exchange
$(eval $(call program,$(B)/tests/netns/exchange,obj,tests/netns/exchange.c userspace/util/base.c))
