# SPDX-License-Identifier: GPL-2.0

$(foreach name,area cartesian cartesian_services regions repair,$(eval \
	$(call unit_test,tests/schemes/test_$(name),tests/schemes/net.c $(SIM_SRC),$(SIM_PACKAGES))))
