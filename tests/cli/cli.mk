# SPDX-License-Identifier: GPL-2.0
test-programs: $(B)/tests/cli/frames
$(eval $(call program,$(B)/tests/cli/frames,obj,tests/cli/frames.c $(PROTO_SRC) $(UTIL_SRC),libsodium))
