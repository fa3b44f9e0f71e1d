# SPDX-License-Identifier: GPL-2.0

RIG_SRC := tests/datapath/rig.c tests/datapath/line.c $(DATAPATH_SRC) $(UTIL_SRC)
FIXTURE_SRC := $(addprefix tests/datapath/,fixture.c probe.c cases.c) $(RIG_SRC)

$(eval $(call uses,tests/datapath,$(DATAPATH_PACKAGES)))
$(foreach test,$(wildcard tests/datapath/test_*.c), \
	$(eval $(call unit_test,$(test:.c=),$(FIXTURE_SRC),$(DATAPATH_PACKAGES))))

# For test_kernels.sh. They have no sanitizers, which are slow under emulation.
$(foreach name,differential test_bpf_links test_bpf_life test_carriage, \
	$(eval test-programs: $(B)/tests/datapath/vm/$(name)) \
	$(eval $(call program,$(B)/tests/datapath/vm/$(name),obj, \
		tests/datapath/$(name).c $(FIXTURE_SRC),cmocka $(DATAPATH_PACKAGES))))
