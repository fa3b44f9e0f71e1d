# SPDX-License-Identifier: GPL-2.0

$(eval $(call unit_test,tests/sim/test_topology_files,$(TOPOLOGY_SRC) $(UTIL_SRC),$(TOPOLOGY_PACKAGES)))

test-programs: $(B)/tests/fuzz/fuzz_topology
$(eval $(call program,$(B)/tests/fuzz/fuzz_topology,fuzz,tests/fuzz/fuzz_topology.c \
	$(TOPOLOGY_SRC) $(UTIL_SRC),$(TOPOLOGY_PACKAGES),-fsanitize=fuzzer))
