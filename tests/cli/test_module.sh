#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# liblandmark's example, and lm by hand, with the module and without it.
if [ "${1:-}" != guest ]; then
	. tests/lib.sh

	no_module()
	{
		[ ! -d /sys/module/landmark ] || skip "the module is loaded"
		refused 2 'need the kernel module' build/examples/echo 7000
	}

	in_guest()
	{
		scripts/vm -- sh -c "$0 guest && LM_DATAPATH=kmod tests/cli/test_static.sh"
	}

	check "without the module, the library says that sockets need it" no_module
	check "with it, sockets work by name, and lm builds a network by hand" in_guest
	exit
fi
. tests/cli/lib.sh

echoes()
{
	chain alice bob
	start alice --datapath kmod
	start bob --datapath kmod
	wait_for 120 at_rest alice bob
	lm -n alice host add printer
	on alice build/examples/echo 7000 >"$TMP/served" &
	wait_for 60 says '^hello$' on bob build/examples/echo 7000 alice.lm hello
	wait_for 60 says '^page$' on bob build/examples/echo 7000 printer page
	wait_for 60 grep -x '5 bytes from bob' "$TMP/served"
	refused 2 'nobody' on bob build/examples/echo 7000 nobody hello
}

check "the example echoes between two routers" echoes
