#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# tests/vm/suites.sh SUITE...: runs in the guest, and prints the TAP of each suite in turn.
set -o pipefail

# verdict DESCRIPTION COMMAND...
verdict()
{
	local description=$1 output
	shift

	if output=$("$@" 2>&1); then
		echo "ok 1 - $description"
	else
		echo "not ok 1 - $description"
	fi
	[ -z "$output" ] || echo "# ${output//$'\n'/$'\n'# }"
}

# A suite's line and its cases' are told apart by their indentation.
suite_kunit()
{
	local results

	dmesg -C
	insmod /run/vm/landmark_kunit.ko && rmmod landmark_kunit || return
	results=$(dmesg -t | sed -nE 's/^ +((not )?ok [0-9]+) (- )?/\1 - KUnit: /p')
	echo "$results"
	dmesg -t | grep -E -A 4 'FAILED|failed to init' | sed 's/^/# /'
	[ "$(dmesg -t | grep -c '^ok .*landmark-')" = "$(grep -l '^FIXTURE_SUITE' tests/kunit/*.c | wc -l)" ]
}

suite_netlink()
{
	CMOCKA_MESSAGE_OUTPUT=tap build/tests/vm/netlink
}

suite_storm()
{
	local faults=/sys/kernel/debug/failslab

	if [ -d $faults ]; then
		echo 0 >$faults/verbose
		echo N >$faults/ignore-gfp-wait
	fi
	verdict "random input while links and namespaces come and go" \
		build/tests/vm/storm "${LM_SEED:-1}" "${LM_STORM_NAMESPACES:-6}" 10000
}

events_are_traced()
{
	local tracing=/sys/kernel/debug/tracing event

	echo 1 >$tracing/events/landmark/enable
	build/tests/vm/storm 1 2 5000 >/dev/null
	echo 0 >$tracing/events/landmark/enable
	cat $tracing/trace >/tmp/trace
	for event in 'forward: .* route=000[1-8]0*/16 via=0*c ifindex=12 hop_limit=[1-8] ' \
		'deliver: .* dst=0*1 proto=4 ' 'drop: .* addr=000[1-8].* reason=HOP_LIMIT$'; do
		grep -q "landmark_$event" /tmp/trace || { echo "no landmark_$event" && return 1; }
	done
}

suite_trace()
{
	verdict "tracepoints show forwarding, delivery and drops" events_are_traced
}

# Each change of this setting patches the scheduler, which two other processes keep running.
code_is_patched()
{
	local round

	timeout 60 yes | while read -r; do :; done &
	for round in {1..400}; do
		echo $((round % 2)) >/proc/sys/kernel/sched_schedstats || return
	done
	kill $!
}

suite_patching()
{
	verdict "the emulator survives code that is patched while it runs" code_is_patched
}

suite_traffic()
{
	LM_DATAPATH=kmod tests/netns/test_traffic.sh
}

suite_mixed()
{
	LM_DATAPATH=mixed tests/netns/test_traffic.sh
}

# On the data plane in LM_DATAPATH, which is the module unless it says otherwise.
suite_kinds()
{
	LM_DATAPATH=${LM_DATAPATH:-kmod} tests/netns/test_kinds.sh
}

suite_filters()
{
	LM_DATAPATH=${LM_DATAPATH:-kmod} tests/netns/test_filters.sh
}

status=0
for suite; do
	began=$SECONDS
	"suite_$suite" || status=1
	echo "# $suite took $((SECONDS - began)) s"
done
((status == 0))
