# SPDX-License-Identifier: GPL-2.0
LM_SRC := $(wildcard userspace/lm/*.c) userspace/lib/lookup.c $(CONTROL_SRC) \
	$(DATAPATH_SRC) $(PROTO_SRC) $(UTIL_SRC)

router: $(B)/lm
$(eval $(call uses,userspace/lm,jansson libsodium))
$(eval $(call program,$(B)/lm,obj,$(LM_SRC),jansson libsodium $(DATAPATH_PACKAGES)))
