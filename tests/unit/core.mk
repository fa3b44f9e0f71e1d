# SPDX-License-Identifier: GPL-2.0
WIRES_SRC := tests/unit/wires.c $(PROTO_SRC) $(UTIL_SRC)

$(eval $(call unit_test,tests/unit/test_util,$(UTIL_SRC)))
$(foreach name,address check growth neighbor routing vet, \
	$(eval $(call unit_test,tests/unit/test_$(name),$(WIRES_SRC),libsodium)))
