# SPDX-License-Identifier: GPL-2.0
# make bench-binding [QUICK=1]

BINDING_MESH_SRC = tests/binding/mesh.c $(SIM_SRC)

$(foreach test,$(basename $(wildcard tests/binding/test_*.c)), \
	$(eval $(call unit_test,$(test),$(BINDING_MESH_SRC),$(SIM_PACKAGES))))

$(eval $(call program,$(B)/bench/binding,obj,tests/bench/binding.c $(BINDING_MESH_SRC),$(SIM_PACKAGES)))
test-programs: $(B)/bench/binding

.PHONY: bench-binding
BENCHES += bench-binding
bench-binding: $(B)/bench/binding
	@$< $(if $(QUICK),--quick)
