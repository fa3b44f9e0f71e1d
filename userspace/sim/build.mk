# SPDX-License-Identifier: GPL-2.0

SIM_ALL_SRC := $(wildcard userspace/sim/*.c userspace/sim/*/*.c userspace/sim/*/*/*.c)
SIM_COMMAND_SRC := $(addprefix userspace/sim/,main.c command/% experiments/% schemes/compare/%)
# All that a test needs to run simulations: link these with SIM_PACKAGES.
SIM_SRC := $(filter-out $(SIM_COMMAND_SRC),$(SIM_ALL_SRC)) $(TOPOLOGY_SRC) $(PROTO_SRC) $(UTIL_SRC)
SIM_PACKAGES := $$(TOPOLOGY_PACKAGES) libsodium
LMSIM_SRC := $(SIM_SRC) $(filter $(SIM_COMMAND_SRC),$(SIM_ALL_SRC))

all: $(B)/lmsim
$(eval $(call uses,userspace/sim,igraph jansson))
$(eval $(call program,$(B)/lmsim,lto,$(LMSIM_SRC),$(SIM_PACKAGES)))

test-programs: $(B)/san/lmsim
$(eval $(call program,$(B)/san/lmsim,san,$(LMSIM_SRC),$(SIM_PACKAGES)))
