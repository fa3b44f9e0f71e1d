# SPDX-License-Identifier: GPL-2.0

$(eval $(call unit_test,tests/sim/test_textfile,$(UTIL_SRC)))
$(eval $(call unit_test,tests/sim/test_topology,$(TOPOLOGY_SRC) $(UTIL_SRC),$(TOPOLOGY_PACKAGES)))
$(eval $(call unit_test,tests/sim/test_scenario,$(TOPOLOGY_SRC) $(UTIL_SRC),$(TOPOLOGY_PACKAGES)))
$(eval $(call unit_test,tests/sim/test_engine,$(SIM_SRC),$(SIM_PACKAGES)))
$(eval $(call unit_test,tests/sim/test_invariants,$(SIM_SRC),$(SIM_PACKAGES)))

# With the sanitizers its 2,000 routers would take minutes.
$(eval $(call program,$(B)/tests/sim/test_domains,obj,tests/sim/test_domains.c $(SIM_SRC), \
	cmocka $(SIM_PACKAGES)))
test-programs: $(B)/tests/sim/test_domains

.PHONY: bench-sim bench-sim-large experiments
BENCHES += bench-sim

bench-sim: $(B)/lmsim
	tests/bench/sim

bench-sim-large: $(B)/lmsim
	tests/bench/sim large

experiments: $(B)/lmsim
	tests/bench/experiments
