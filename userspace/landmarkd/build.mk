# SPDX-License-Identifier: GPL-2.0
# $(call unused,PART,FOLDERS): a part's absent.c or, if it is left out, its other files.
absent = $(wildcard $(1:%=userspace/landmarkd/%/absent.c))
unused = $(call with,$(1),$(call absent,$(2)), \
	$(filter-out $(call absent,$(2)),$(wildcard $(2:%=userspace/landmarkd/%/*.c))))
AGENT_SRC := $(filter-out $(call unused,peers,peer) $(call unused,encrypt,encrypt wireguard), \
	$(wildcard userspace/landmarkd/*.c userspace/landmarkd/*/*.c)) $(CONTROL_SRC) \
	$(DATAPATH_SRC) $(PROTO_SRC) $(UTIL_SRC)
AGENT_PACKAGES := libnl-3.0 libnl-genl-3.0 jansson libsodium

router: $(B)/landmarkd
$(eval $(call uses,userspace/landmarkd,libnl-3.0 jansson libsodium))
$(eval $(call program,$(B)/landmarkd,obj,$(AGENT_SRC),$(AGENT_PACKAGES) $$(DATAPATH_PACKAGES)))
