#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# liblandmark's example and lm by hand with the module, and the example without it.
. tests/lib.sh

no_module()
{
	[ ! -d /sys/module/landmark ] || skip "the module is loaded"
	refused 2 'need the kernel module' build/examples/echo 7000
}

check "without the module, the library says that sockets need it" no_module
check "with it, sockets work by name, and lm builds a network by hand" \
	scripts/vm -- sh -c 'tests/cli/sockets.sh && LM_DATAPATH=kmod tests/cli/test_static.sh'
