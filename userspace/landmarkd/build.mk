# SPDX-License-Identifier: GPL-2.0
AGENT_SRC := $(wildcard userspace/landmarkd/*.c userspace/landmarkd/*/*.c) $(CONTROL_SRC) \
	$(DATAPATH_SRC) $(PROTO_SRC) $(UTIL_SRC)
AGENT_PACKAGES := libnl-3.0 libnl-genl-3.0 jansson libsodium

router: $(B)/landmarkd
$(eval $(call uses,userspace/landmarkd,libnl-3.0 jansson libsodium))
$(eval $(call program,$(B)/landmarkd,obj,$(AGENT_SRC),$(AGENT_PACKAGES) $$(DATAPATH_PACKAGES)))
