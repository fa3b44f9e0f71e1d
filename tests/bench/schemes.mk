# SPDX-License-Identifier: GPL-2.0
# make bench-schemes rewrites the tables of Documentation/results/schemes.md.
# make bench-arpanet prints one.

.PHONY: bench-schemes bench-arpanet
BENCHES += bench-schemes

bench-schemes: $(B)/lmsim
	tests/bench/schemes.sh --update Documentation/results/schemes.md

bench-arpanet: $(B)/lmsim
	@tests/bench/schemes.sh arpanet
