# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A boot takes a while, so each kernel boots once and runs several suites.
. tests/lib.sh

# boot KERNEL SUITE...: passes on the TAP of those suites from tests/vm/suites.sh.
boot()
{
	local kernel=$1 status
	shift

	scripts/vm --kernel "$kernel" ${LM_VM_CPUS:+--cpus "$LM_VM_CPUS"} -- tests/vm/suites.sh "$@" 2>"$TMP/vm.log" |
		sed -uE "s/^((not )?ok) [0-9]+ (- )?/\1 - $kernel: /"
	status=${PIPESTATUS[0]}
	check "$kernel: every suite ends well, the module unloads, and the kernel's log is clean" \
		ended_well "$status"
}

ended_well()
{
	head -n 55 "$TMP/vm.log"
	assert_equal 0 "$1"
}
