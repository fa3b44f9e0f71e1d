# SPDX-License-Identifier: GPL-2.0
# make bench-tunnels: natively on BPF, and then on the module with the kernel's WireGuard.

.PHONY: bench-tunnels bench-tunnels-module
BENCHES += bench-tunnels bench-tunnels-module

bench-tunnels: router
	scripts/deps bench-tunnels
	tests/bench/tunnels.sh

bench-tunnels-module: router
	scripts/deps bench-tunnels
	LM_DATAPATH=kmod LM_PATIENCE=180 LM_CASES='vxlan|encryption' scripts/vm --parallel -- \
		sh -c 'modprobe tun && tests/bench/tunnels.sh'
