#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A range, while a router of release 0.1.0 joins the mesh and is upgraded again.
. tests/netns/lab.sh
. tests/upgrade/release.sh

DATAPATH=bpf

if ! has_release; then
	check "a range beside 0.1.0" skip "git has no commit ${COMMIT:0:7} here"
	exit
fi

# floods NODE COUNT: so many other routers' LANs have a route of their own there.
floods()
{
	assert_equal "$2" "$(on "$1" ip route show proto 76 root 10.0.0.0/9 | wc -l)"
}

lans_reach_each_other()
{
	local from to

	settle
	for from in 0 2 4; do
		for to in 0 2 4; do
			wait_for "$PATIENCE" on "n$from" ping -qnc1 -W1 -I "10.$from.0.1" "10.$to.0.1"
		done
	done
}

all_new()
{
	local n

	lab_up line:5 --on n0 --set range=10.0.0.0/8
	for n in 0 2 4; do
		on "n$n" ip address add "10.$n.0.1/24" dev lo
		on "n$n" lm prefix add "10.$n.0.0/24"
	done
	lans_reach_each_other
	wait_for "$PATIENCE" floods n0 0
}

one_old()
{
	"$OLD/lmlab" -q node n2 restart
	on n2 lm -j status | assert_json '.release == "0.1.0"'
	wait_for "$PATIENCE" floods n2 2
	lans_reach_each_other
	on n0 lm status | grep 'a router of release 0.1.0'
}

upgraded()
{
	lmlab -q node n2 restart
	wait_for "$PATIENCE" floods n0 0
	lans_reach_each_other
}

check "release 0.1.0 builds" make_release
check "LANs are looked up while all routers are new" all_new
in_lab "an old router has them flooded, and the status says why" one_old
in_lab "they are looked up again when it is upgraded" upgraded
