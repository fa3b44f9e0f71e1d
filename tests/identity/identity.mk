# SPDX-License-Identifier: GPL-2.0
MEMBERS_SRC := tests/identity/members.c tests/unit/wires.c $(PROTO_SRC) $(UTIL_SRC)
IDENTITY_FUZZERS := $(addprefix $(B)/tests/fuzz/fuzz_,bundle exchange seal)

test-programs: $(IDENTITY_FUZZERS)
$(foreach name,cards members claims, \
	$(eval $(call unit_test,tests/identity/test_$(name),$(MEMBERS_SRC),libsodium)))
$(foreach fuzzer,$(IDENTITY_FUZZERS),$(eval $(call program,$(fuzzer),fuzz, \
	$(fuzzer:$(B)/%=%.c) $(MEMBERS_SRC),libsodium,-fsanitize=fuzzer)))
