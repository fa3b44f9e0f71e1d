#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# liblandmark's example between two routers. It needs the module: see test_module.sh.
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
