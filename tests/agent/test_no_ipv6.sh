#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A kernel that was booted with ipv6.disable=1 still carries IPv4, on both data planes.
. tests/lib.sh

in_machine()
{
	LM_PATIENCE=120 LM_LANDMARKD=build/landmarkd \
		scripts/vm --append ipv6.disable=1 -- tests/agent/no_ipv6.sh >"$TMP/tap"
}

check "the agent runs in a kernel without IPv6, and the kernel's log stays clean" in_machine
sed -En 's/^(not )?ok [0-9]+ - /\1ok - /p; /^#/p' "$TMP/tap"
