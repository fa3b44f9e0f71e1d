#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The fault and domain suites of tests/netns on the module, side by side in one virtual machine.
# shellcheck disable=SC2016
exec scripts/vm --kernel 6.12 -- env LM_DATAPATH=kmod bash -c '
	tests/netns/test_domains.sh >/tmp/domains.$$ 2>&1 &
	tests/netns/test_faults.sh
	status=$?
	wait $! || status=$?
	cat /tmp/domains.$$
	exit $status'
