# SPDX-License-Identifier: GPL-2.0
# make bench-lab, bench-restart, bench-soak [SOAK_SECONDS=...] or bench-repair [REPAIR_OPTIONS=...]; all take TOPOLOGY

COGENTCO := $(if $(LM_TOPOLOGIES),$(wildcard $(LM_TOPOLOGIES)/Cogentco.gml))
REPAIR_SRC = $(wildcard tests/bench/repair/*.c) $(LAB_SRC)

# It lies beside landmarkd, which is how it finds it.
$(eval $(call uses,tests/bench/repair,jansson))
$(eval $(call program,$(B)/bench-repair,obj,$(REPAIR_SRC),$(LAB_PACKAGES),-pthread))
test-programs: $(B)/bench-repair

.PHONY: bench-lab bench-restart bench-soak bench-repair
BENCHES += bench-lab bench-restart bench-soak bench-repair

bench-lab: all
	tests/bench/lab.sh $(TOPOLOGY)

bench-restart: all
	tests/bench/restart.sh 20 $(TOPOLOGY)

bench-soak: all
	tests/bench/soak.sh $(or $(SOAK_SECONDS),600) $(TOPOLOGY)

bench-repair: router $(B)/bench-repair
	scripts/deps bench-repair
	$(B)/bench-repair $(REPAIR_OPTIONS) $(or $(TOPOLOGY),$(COGENTCO),disk:200)
