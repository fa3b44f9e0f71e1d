#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lmsim fuzz: a seeded few of its runs pass, and a failure is shrunk to a command that repeats it.
. tests/lib.sh

runs_pass()
{
	local out

	out=$("$1" fuzz --seed "$2" --runs "$3") || echo "$out"
	assert_equal "$3 runs, 0 failed" "$out"
}

# No network has found its names a millisecond after it is switched on, or after every fault.
a_failure_is_shrunk_and_repeats()
{
	local status=0 command reason

	build/lmsim fuzz --seed 3 --runs 1 --set heal=1ms >"$TMP/out" || status=$?
	assert_equal 2 "$status"
	assert_equal "1 runs, 1 failed" "$(tail -n 1 "$TMP/out")"
	reason=$(sed -n 's/^# seed 3: //p' "$TMP/out")
	command=$(sed -n 2p "$TMP/out")
	((${#command} < 200))
	status=0
	PATH=$PWD/build:$PATH bash -c "$command" >/dev/null 2>"$TMP/err" || status=$?
	assert_equal 2 "$status"
	assert_equal "lmsim: $reason" "$(head -n 1 "$TMP/err")"
}

a_bad_setting_is_no_finding()
{
	local status=0

	build/lmsim fuzz --set colour=red 2>"$TMP/err" || status=$?
	assert_equal 1 "$status"
	grep -q 'no setting "colour"' "$TMP/err"
}

# passes EVENT TOPOLOGY [OPTION]...
passes()
{
	echo "$1" | build/lmsim run "${@:2}" --scenario /dev/stdin --set probes=200 --check >/dev/null
}

check "a router that becomes a client while it awaits promotion gets an address" \
	passes '1758ms set 12:role=client' line:42 --seed 4196 --set loss=0.05
check "a domain that is left with only clients settles" \
	passes '35s set 1:role=client' grid:2x4 --seed 3330 --set domains=3 --set 0:role=client
check "a client is reached from 45 parts" passes '1s set 0:role=client' star:46
check "200 random schedules pass" runs_pass build/lmsim 1 200
check "10 more pass under the sanitizers" runs_pass build/san/lmsim 201 10
check "a failure is shrunk to a command that repeats it" a_failure_is_shrunk_and_repeats
check "a bad setting is an error, and no finding" a_bad_setting_is_no_finding
