# SPDX-License-Identifier: GPL-2.0
CORE_FUZZERS := $(B)/tests/fuzz/fuzz_frame $(B)/tests/fuzz/fuzz_message

test-programs: $(CORE_FUZZERS)
$(foreach fuzzer,$(CORE_FUZZERS),$(eval $(call program,$(fuzzer),fuzz, \
	$(fuzzer:$(B)/%=%.c) tests/unit/wires.c $(PROTO_SRC) $(UTIL_SRC),libsodium,-fsanitize=fuzzer)))
