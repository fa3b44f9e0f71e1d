# SPDX-License-Identifier: GPL-2.0
.PHONY: demo
demo:
	@scripts/deps demo
	@echo "Building..."
	@$(MAKE) -s -j$$(nproc) all >/dev/null
	@scripts/demo
