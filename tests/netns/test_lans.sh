#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# LANs in a range, the choice of a gateway, and a scan, with real packets.
. tests/netns/lab.sh

# give NODE ADDRESS PREFIX: the router has that address, and announces that prefix.
give()
{
	on "$1" ip address add "$2" dev lo
	on "$1" lm prefix add "$3"
}

take_away()
{
	on "$1" lm prefix del "$3"
	on "$1" ip address del "$2" dev lo
}

# caches NODE NAME...: those are the entries of its cache that lie in 10.0.0.0/8.
caches()
{
	assert_equal "${*:2}" "$(on "$1" lm -j binding |
		jq -r 'map(select(.role == "cached") | .name // "" | select(startswith("10."))) |
			sort | join(" ")')"
}

knows_ranges()
{
	on "$1" lm -j status | jq -e '.ranges == ["fd12::/16", "10.0.0.0/8"]' >/dev/null
}

replies()
{
	on "$1" ping -qnc1 -W1 "$2" >/dev/null
}

one_router_declares_the_range()
{
	lab_up line:4 --on n1 --set range=10.0.0.0/8,fd12::/16
	wait_for "$PATIENCE" knows_ranges n3
	give n3 10.3.0.1/24 10.3.0.0/24
	give n3 fd12:3::1/64 fd12:3::/64
	settle
	assert_equal "" "$(on n0 ip route show table all root 10.3.0.0/16)"
	on n0 ip route get 10.3.0.1 | grep -q 'dev lm0'
	answers n0 fd12:3::1
}

a_lan_costs_one_lookup()
{
	local host before

	before=$(counter n0 lookups)
	for host in 1 2 100 200; do
		answers n0 "10.3.0.$host" -I "${ip4[n0]}"
	done
	caches n0 10.3.0.0/24
	assert_equal 1 "$(($(counter n0 lookups) - before))"
}

a_longer_prefix_comes_and_goes()
{
	give n2 10.3.0.129/25 10.3.0.128/25
	on n3 ip address del 10.3.0.1/24 dev lo
	on n3 ip route add unreachable 10.3.0.0/24
	on n3 ip address add 10.3.0.1/32 dev lo
	settle
	answers n0 10.3.0.1
	wait_for "$PATIENCE" replies n0 10.3.0.200
	wait_for "$PATIENCE" caches n0 10.3.0.0/25 10.3.0.128/25
	answers n3 10.3.0.200
	take_away n2 10.3.0.129/25 10.3.0.128/25
	answers n0 10.3.0.1
	wait_for "$PATIENCE" caches n0 10.3.0.0/24
}

# Its source is another address of the router, so the two are different senders.
a_scan_delays_nobody_else()
{
	local scanner host

	on n0 ip address add 192.0.2.9/32 dev lo
	behind n0 timeout "$PATIENCE" python3 -c '
import socket, time
s = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
s.setsockopt(socket.SOL_SOCKET, 32, 8 << 20)  # SO_SNDBUFFORCE: the module charges it for held packets
s.bind(("192.0.2.9", 0))
for i in range(65536):
    s.sendto(b"x", ("10.200.%d.%d" % divmod(i, 256), 9))
    time.sleep(0.001)'
	scanner=$!
	wait_for "$PATIENCE" exceeds 0 n0 lookups_limited
	wait_for "$PATIENCE" exceeds 0 n0 drop_hold_full
	for host in 1 2 3; do
		on n2 ip address add "192.0.2.2$host/32" dev lo
		on n2 lm host add "192.0.2.2$host"
		answers n0 "192.0.2.2$host"
	done
	kill "$scanner"
}

has_trouble()
{
	on "$1" lm -j status | jq -e --arg kind "$2" 'any(.trouble[]; .kind == $kind)' >/dev/null
}

a_pinned_gateway_is_the_only_one()
{
	local node

	lab_up line:3 --on n0 --set 'gateway=n2 only'
	for node in n1 n2; do
		on "$node" ip link add wan up type veth peer name modem
		on "$node" ip link set modem up
		on "$node" ip route add default dev wan
	done
	on n2 ip address add 198.51.100.1/32 dev lo
	on n1 ip address add 198.51.100.2/32 dev lo
	on n1 lm prefix add 0.0.0.0/0
	settle
	has_trouble n0 gateway
	gets_error Unreachable n0 198.51.100.2
	on n2 lm prefix add 0.0.0.0/0
	wait_for "$PATIENCE" replies n0 198.51.100.1
	if has_trouble n0 gateway; then
		fail "the trouble stays"
	fi
}

a_range_is_suggested()
{
	local n

	lab_up grid:6x3
	if has_trouble n0 range; then
		fail "a range is suggested with no prefixes"
	fi
	give n1 192.168.1.1/24 192.168.1.0/24
	for n in {2..17}; do
		give "n$n" "10.7.$n.1/24" "10.7.$n.0/24"
	done
	settle
	on n0 lm status | grep -F '"range 10.7.0.0/16"'
}

bad_lines_are_refused()
{
	refused 1 "not every address" landmarkd --check --config /dev/null --set range=0.0.0.0/0
	refused 1 "routers' names" landmarkd --check --config /dev/null --set gateway=192.0.2.1
	refused 1 "NAME... " landmarkd --check --config /dev/null --set 'gateway=only n1'
}

check "one router declares the ranges, and LANs in them get no routes" one_router_declares_the_range
in_lab "a LAN costs one lookup and one entry" a_lan_costs_one_lookup
in_lab "a longer prefix splits the entry, and leaves it whole again" a_longer_prefix_comes_and_goes
in_lab "a scan does not cost another sender its first packets" a_scan_delays_nobody_else
check "a pinned gateway is the only one that is used" a_pinned_gateway_is_the_only_one
check "a range is suggested when most routers flood a LAN" a_range_is_suggested
check "bad ranges and gateways are refused" bad_lines_are_refused
