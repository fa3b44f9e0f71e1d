#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The module against BPF, and BPF on each kernel's own verifier and network stack.
. tests/lib.sh

# on KERNEL PROGRAM...: one boot, whose cases count as this script's own.
on()
{
	local kernel=$1 status=0 line
	shift

	# shellcheck disable=SC2016
	LM_VM_MODULE_ONLY=1 CMOCKA_MESSAGE_OUTPUT=tap scripts/vm --kernel "$kernel" -- \
		sh -c 'for name; do "build/tests/datapath/vm/$name" || status=1; done; exit $status' \
		sh "$@" >"$TMP/guest" 2>&1 || status=$?
	while read -r line; do
		if [[ $line =~ ^((not )?ok)\ [0-9]+\ (-\ )?(.*) ]]; then
			echo "${BASH_REMATCH[1]} $((++cases)) - Linux $kernel: ${BASH_REMATCH[4]}"
		elif ((status)); then
			echo "# $line"
		fi
	done <"$TMP/guest"
	check "Linux $kernel: every program ends well, and the kernel's log is clean" assert_equal 0 "$status"
}

on 6.1 differential test_bpf_links test_bpf_life test_carriage
on 6.12 differential test_bpf_links test_carriage
