# SPDX-License-Identifier: GPL-2.0
#
# make bench-forward [QUICK=1], or one of its three parts. They print Markdown.

FORWARD_SRC := $(filter-out %/decide.c,$(wildcard tests/bench/forward/*.c))
FORWARD_FLAGS = $(if $(QUICK),--rounds 3 --msecs 100)

$(eval $(call program,$(B)/bench/forward,obj,$(FORWARD_SRC) tests/datapath/rig.c \
	tests/datapath/line.c $(DATAPATH_SRC) $(UTIL_SRC),$(DATAPATH_PACKAGES)))
$(eval $(call program,$(B)/bench/decide,obj,tests/bench/forward/decide.c \
	tests/bench/forward/sample.c userspace/datapath/bpf/index.c $(UTIL_SRC)))

.PHONY: bench-forward bench-forward-decide bench-forward-bpf bench-forward-module
BENCHES += bench-forward
# So that they go on building.
test-programs: $(B)/bench/forward $(B)/bench/decide

# One at a time, whatever -j says.
bench-forward:
	@$(MAKE) -s -j1 bench-forward-decide bench-forward-bpf bench-forward-module

bench-forward-decide: $(B)/bench/decide
	@printf '\n### The decision alone\n\n'
	@$<

bench-forward-bpf: $(B)/bench/forward
	@scripts/deps bench-forward
	@printf '\n### BPF, native\n\n'
	@$< $(FORWARD_FLAGS)

bench-forward-module: $(B)/bench/forward
	@scripts/deps bench-forward
	@printf '\n### The module, in a virtual machine\n\n'
	@scripts/vm --parallel -- $< --module $(FORWARD_FLAGS) \
		$(if $(QUICK),batman ipv6 mpls module module-10k module-gso updates)
