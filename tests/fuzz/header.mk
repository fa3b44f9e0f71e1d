# SPDX-License-Identifier: GPL-2.0
test-programs: $(B)/tests/fuzz/fuzz_header
$(eval $(call program,$(B)/tests/fuzz/fuzz_header,fuzz,tests/fuzz/fuzz_header.c,,-fsanitize=fuzzer))
