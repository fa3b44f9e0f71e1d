# SPDX-License-Identifier: GPL-2.0
AGENT_FORMAT_SRC := $(addprefix userspace/landmarkd/,base/address.c config/config.c \
	config/keys.c config/peer.c config/suggest.c ip/discovery.c peer/envelope.c \
	config/guard.c encrypt/message.c state/format.c) \
	$(addprefix userspace/proto/,address.c settings.c binding/name.c) $(UTIL_SRC)
AGENT_FUZZERS := $(addprefix $(B)/tests/fuzz/fuzz_,config discovery envelope session state)

test-programs: $(B)/landmarkd $(B)/lm $(B)/san/landmarkd $(AGENT_FUZZERS)
$(eval $(call program,$(B)/san/landmarkd,san,$(AGENT_SRC),$(AGENT_PACKAGES) $$(DATAPATH_PACKAGES)))
$(eval $(call unit_test,tests/agent/test_formats,$(AGENT_FORMAT_SRC),libsodium))
$(eval $(call uses,tests/agent,libnl-3.0))
$(eval $(call unit_test,tests/agent/test_shared,$(OS_SRC) $(UTIL_SRC),libnl-3.0))
$(foreach fuzzer,$(AGENT_FUZZERS),$(eval $(call program,$(fuzzer),fuzz, \
	$(fuzzer:$(B)/%=%.c) $(AGENT_FORMAT_SRC),libsodium,-fsanitize=fuzzer)))

.PHONY: bench-move
BENCHES += bench-move
bench-move: $(B)/landmarkd $(B)/lm
	tests/bench/move.sh
