#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Hosts and prefixes: attached by hand, learned on access interfaces, and moving.
. tests/agent/lans.sh

three_routers()
{
	line a b c
	start_all a b c
	settle a b c
}

by_hand()
{
	local name

	three_routers
	for name in Web 192.0.2.7 2001:DB8:0::7; do
		lm c host add "$name"
	done
	eventually shows c status .settled
	pings a 192.0.2.7
	pings a 2001:db8::7
	pings a "$(lm a -j resolve WEB | jq -r .ip)"
	lm c host del 2001:db8::7
	not grep 2001:db8::7 <(ip -n c address)
	eventually draws unreachable a 2001:db8::7
	refused 2 'not attached' lm c host del 2001:db8::7
	refused 2 "router's own" lm c host del c
}

taken_over()
{
	three_routers
	lm c host add 192.0.2.7
	eventually pings b 192.0.2.7
	lm a host add 192.0.2.7
	eventually not attached c 192.0.2.7
	eventually not grep 192.0.2.7 <(ip -n c address)
	eventually pings b 192.0.2.7
	owner 192.0.2.7 a
	crash c
	start c
	eventually not attached c 192.0.2.7
}

errors()
{
	line a b c
	ip -n b link set to-c mtu 1400
	ip -n c link set to-b mtu 1400
	start_all a b c
	settle a b c
	draws 'host unreachable' a 192.0.2.99
	draws 'address unreachable' a 2001:db8::99
	draws 'address unreachable' a fd4c:6d72:6b00::99
	draws 'too big: mtu=1344' a "$(field c ip6)" -s 1380
	draws 'frag needed.*1344' a "$(field c ip4)" -s 1380 -M 'do'
	pings a "$(field c ip6)" -s 1380
	pings a "$(field c ip4)" -s 1380
}

prohibited()
{
	line a b c
	start a --set domain=1
	start b --set domain=2
	start c --set domain=3
	settle a b c
	crash b
	start b --set domain=2 --set transit=off
	eventually draws 'prohibited|unreachable' a "$(field c ip6)"
}

own_routes_win()
{
	local before

	line a b
	ip -n a -batch - <<-END
		link add wan up type veth
		link set veth0 up
		address add 198.51.100.2/24 dev wan
		address add 2001:db8:1::2/64 dev wan nodad
		route add default via 198.51.100.1 metric 9000
		route add default via 2001:db8:1::1 metric 9000
		route add 10.5.0.0/16 via 198.51.100.1 metric 9000
	END
	before=$(ip -n a route)
	start a
	dead_end b
	start b --set 'prefix=0.0.0.0/0 ::/0 10.5.0.0/16 10.6.0.0/16'
	settle a b
	eventually goes_by a 10.6.0.1 lm0
	for address in 192.0.2.1 10.5.0.1 2001:db8:2::1; do
		goes_by a "$address" wan
	done
	stop a
	assert_equal "$before" "$(ip -n a route)"
}

switched_off()
{
	line a b
	start a --set last_resort=off --set accept_prefixes=off --set ipv4_range=off \
		--set route=2001:db8:7::/48
	dead_end b
	start b --set announce_hosts=off --set prefix=10.6.0.0/16 --set host=2001:db8:7::1
	settle a b
	eventually shows a prefix 'length == 1'
	eventually pings a 2001:db8:7::1
	assert_equal '' "$(ip -n a -4 route)$(ip -n a -4 address show dev lm0)"
	not grep 'proto 76' <(ip -n a rule && ip -n a -6 rule)
}

ipv4_collision()
{
	local old

	line a b
	start_all a b
	settle a b
	old=$(field a ip4)
	lm b host add "$old"
	eventually shows a status ".ip4 != \"$old\""
	eventually pings b "$(field a ip4)"
	eventually pings a "$old"
	lm b -j resolve a | assert_json ".ip4 == \"$(field a ip4)\""
}

# A server behind the router, with the same addresses wherever it is.
server_behind()
{
	nodes "s$1"
	ip -n "$1" -batch - <<-END
		link add wan up type veth peer name eth0 netns s$1
		address add 198.51.100.1/24 dev wan
		address add 2001:db8:1::1/64 dev wan nodad
	END
	ip -n "s$1" -batch - <<-END
		link set eth0 up
		address add 198.51.100.2/24 dev eth0
		address add 2001:db8:1::2/64 dev eth0 nodad
		route add default via 198.51.100.1
		route add default via 2001:db8:1::1
	END
	background "s$1" socat TCP6-LISTEN:80,fork "SYSTEM:echo $1"
}

served_by()
{
	local address

	for address in 198.51.100.2 '[2001:db8:1::2]'; do
		assert_equal "$1" "$(on b socat -u "TCP:$address:80,connect-timeout=2" -)"
	done
}

nearest_prefix()
{
	line a b c d
	server_behind a
	server_behind d
	dead_end a
	dead_end d
	start_all b c
	start d --set 'prefix=0.0.0.0/0 ::/0'
	start a
	settle b a c d
	lm a prefix add 0.0.0.0/0
	lm a prefix add ::/0
	eventually served_by a
	lm a prefix del 0.0.0.0/0
	lm a prefix del ::/0
	eventually served_by d

	# The gateway has no route for this, and must not send it back into the mesh.
	ip -n d route add throw 203.0.113.0/24
	ip -n d route add throw 2001:db8:2::/48
	draws 'unreachable' b 203.0.113.1
	draws 'unreachable' b 2001:db8:2::1
	shows d stats '.datapath.sent < 100'
}

beside_router()
{
	line a b
	server_behind a
	start_all a b
	settle a b
	lm a host add 198.51.100.2
	lm a host add 2001:db8:1::2
	eventually served_by a
}

learned()
{
	local mac

	two_lans
	plug h 5 a
	plug i 6 c
	plug j 7 a
	eventually pings i "$(field b ip4)"
	eventually pings i "$(field b ip6)"
	eventually pings h 10.9.0.6
	eventually pings h 2001:db8:9::6
	shows c host 'any(.name == "10.9.0.6" and .source == "learned" and .link == "lan")'
	shows a host 'all(.name != "10.9.0.6" and .name != "10.9.0.1")'

	# Hosts on one link go on speaking directly.
	pings h 10.9.0.7
	pings h 2001:db8:9::7
	mac=$(ip -n j -j link show eth0 | jq '.[0].address')
	ip -n h -j neighbor | assert_json "map(select(.dst | test(\"9(.0.|::)7\")).lladdr) == [$mac, $mac]"

	crash c
	start c --set access=lan
	eventually shows c status .settled
	attached c 10.9.0.6
	pings b 10.9.0.6
	pings b 2001:db8:9::6
}

no_addresses()
{
	line a b
	nodes h
	ip -n a link add lan up type veth peer name eth0 netns h
	ip -n h -batch - <<-END
		link set eth0 up
		address add 10.9.0.5/24 dev eth0
		address add 2001:db8:9::5/64 dev eth0 nodad
		route add default via 10.9.0.1
		route add default via 2001:db8:9::1
	END
	start a --set access=lan
	start b
	settle a b
	eventually pings h "$(field b ip4)"
	eventually pings h "$(field b ip6)"
}

ageing()
{
	two_lans --set host_timeout_s=3 --set announce_hosts=off
	plug h 5 a
	plug i 6 a
	eventually pings h 10.9.0.1
	eventually pings h 2001:db8:9::1
	eventually pings i 10.9.0.1
	eventually attached a 10.9.0.6
	ip -n i link set eth0 down
	eventually not attached a 10.9.0.6
	attached a 10.9.0.5
	attached a 2001:db8:9::5
	eventually not grep 10.9.0.6 <(ip -n a route)
	eventually not lm b resolve 10.9.0.6
}

received()
{
	grep -qx "$1" "$DIR/received"
}

# moving HOST-ADDRESS PEER-ADDRESS: the host keeps one TCP connection to a host at router a.
moving()
{
	local router

	two_lans
	plug h 5 a
	plug i 6 a
	background i socat -u TCP6-LISTEN:9 "CREATE:$DIR/received"
	mkfifo "$DIR/pipe"
	exec 7<>"$DIR/pipe"
	background h socat -u "OPEN:$DIR/pipe" "TCP:$2:9,retry=100,interval=0.1"
	echo before >&7
	eventually received before
	for router in c a c; do
		move h "$router"
		echo "at $router $((++moves))" >&7
		eventually received "at $router $moves"
	done

	move h a
	pings h "${2//[][]/}" || true
	move h c
	echo last >&7
	eventually received last
	eventually pings h "$(field b "$3")"
	eventually not attached a "$1"
	attached c "$1"
	eventually owner "$1" c
}

scene "a name or an address that is added is reachable from everywhere" by_hand
scene "a host that is added elsewhere leaves its old router for good" taken_over
scene "unknown destinations and big packets draw ICMP errors" errors
scene "refused transit draws an ICMP error" prohibited
scene "the machine's own routes win, and are as they were afterwards" own_routes_win
scene "the last resort, others' prefixes and IPv4 can be turned off" switched_off
scene "a router whose IPv4 address is taken chooses another" ipv4_collision
scene "traffic goes to the nearest router that announces a prefix" nearest_prefix
scene "an address in a subnet of the router's is forwarded to, not taken" beside_router
scene "hosts are learned, reach each other, and survive a restart" learned
scene "an access interface needs no address" no_addresses
scene "a host that has gone ages out, and a quiet one stays" ageing
scene "an IPv4 host keeps its connection as it moves" moving 10.9.0.5 10.9.0.6 ip4
scene "an IPv6 host keeps its connection as it moves" moving 2001:db8:9::5 '[2001:db8:9::6]' ip6
