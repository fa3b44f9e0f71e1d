#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A network of three routers, built by hand with lm and no agent.
. tests/cli/lib.sh

datapath=${LM_DATAPATH:-bpf}
net=fd4c:6d72:6b00:

# router N ADDRESS
router()
{
	lm -n "r$1" self set id "$1" address "$2" datapath "$datapath"
	ip -n "r$1" -batch - <<-END
		link set lm0 mtu 1444 up
		address add $net:$1/64 dev lm0 nodad
	END
}

# neighbor N LINK M
neighbor()
{
	lm -n "r$1" link add "$2"
	lm -n "r$1" neighbor add dev "$2" lladdr "02:00:00:00:00:0$3" id "$3"
}

builds()
{
	chain r1 r2 r3
	router 1 1
	router 2 2
	lm -n r3 self set id 9 address 9 datapath "$datapath"
	router 3 2.1
	neighbor 1 right 2
	neighbor 2 left 1
	neighbor 2 right 3
	neighbor 3 left 2
	lm -n r1 route add 2 via 2
	lm -n r2 route add 1 via 1
	lm -n r2 route add 2.1 via 3
	lm -n r3 route add default via 2
	lm -n r1 binding add "$net:3" address 2.1
	lm -n r3 binding add "$net:1" address 1
	wait_for 20 on r1 ping -c 1 -W 1 "$net:3"
}

carries_ipv4()
{
	ip -n r1 address add 192.0.2.1/24 dev lm0
	ip -n r3 address add 192.0.2.3/24 dev lm0
	lm -n r3 host add 192.0.2.3
	lm -n r1 binding add 192.0.2.3 address 2.1
	lm -n r3 binding add 192.0.2.1 address 1 id 1
	on r1 ping -c 1 -W 10 192.0.2.3
	assert_equal "$(lm -n r3 -j host | jq -r '.[].id')" \
		"$(lm -n r1 -j binding | jq -r '.[] | select(.name == "192.0.2.3").id')"
}

reads_back()
{
	lm -n r3 -j self | assert_json ".address == \"0002100000000000\" and .ip6 == \"$net:3\" and
		.datapath == \"$datapath\""
	lm -n r2 -j link | assert_json 'map(.name) == ["left", "right"]'
	lm -n r1 -j neighbor | assert_json '.[0].mac == "02:00:00:00:00:02" and .[0].link == "right"'
	lm -n r2 -j route | assert_json 'map([.prefix, .len, .via]) == [
		["0001000000000000", 16, "0000000000000001"], ["0002000000000000", 16, null],
		["0002100000000000", 20, "0000000000000003"]]'
	diff - <(lm -n r2 route) <<-END
		PREFIX  VIA               LINK   STATIC
		1       0000000000000001  left   yes
		2       -                 -      no
		2.1     0000000000000003  right  yes
	END
	lm -n r2 -j stats | assert_json '.datapath.forwarded >= 4'
	says '^landmark_datapath_packets_total\{counter="forwarded"\} [1-9]' lm -n r2 metrics
	refused 2 'landmarkd is not running' lm -n r2 -j status
}

explains_lookups()
{
	lm -n r2 -j route get 2.1.5 | assert_json '.verdict == "forward" and .route.len == 20'
	says 'static route default is the longest match for 7.1' lm -n r3 route get 7.1
	says 'own address' lm -n r2 route get 2
	refused 2 'the lookup ends at 2, and nothing below that matches 2.4' lm -n r2 route get 2.4
	refused 2 'no entry matches 9' lm -n r2 route get 9
}

refuses()
{
	refused 2 'no interface "eth9"' lm -n r1 link add eth9
	refused 2 'lo is not a link' lm -n r1 link set lo gso on
	refused 2 'only landmarkd has a use for a cost' lm -n r1 link set right cost 16
	refused 2 'lo is not a link' lm -n r1 neighbor add dev lo lladdr 02:00:00:00:00:09 id 9
	refused 2 '9 is not a neighbor' lm -n r1 route add 5 via 9
	refused 2 'no such route' lm -n r1 route del 5
	refused 2 'root|CAP_NET_ADMIN' as_nobody r1 lm route del 2
	lm -n r1 -j route | assert_json 'length == 2'
}

takes_apart()
{
	local object

	lm -n r2 route del 2.1
	refused 1 '100% packet loss' on r1 ping -c 1 -W 0.2 "$net:3"
	lm -n r2 -j stats | assert_json '.datapath.drop_bad_addr > 0'
	lm -n r3 host del 192.0.2.3
	lm -n r3 binding del 192.0.2.1
	lm -n r3 binding del "$net:1"
	lm -n r3 route del default
	lm -n r3 route del 2.1
	lm -n r3 neighbor del dev left lladdr 02:00:00:00:00:02
	lm -n r3 link del left
	for object in host binding route neighbor link; do
		assert_equal '[]' "$(lm -n r3 -j $object)"
	done
	lm -n r3 self del
	refused 1 'does not exist' ip -n r3 link show lm0
}

check "$datapath: a ping crosses a network that was built by hand" builds
check "$datapath: so does IPv4, to a host and to a router" carries_ipv4
check "$datapath: the tables read back as they were written" reads_back
check "$datapath: route get says which entry matches, and why" explains_lookups
check "$datapath: impossible changes are refused, and change nothing" refuses
check "$datapath: every row can be deleted, and then the data plane" takes_apart
