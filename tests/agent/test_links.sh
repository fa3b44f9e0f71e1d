#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Interfaces, the data plane and the device, while others change them under the agent.
. tests/agent/lib.sh

has_mtu()
{
	ip -n "$1" -j link show lm0 | assert_json ".[0].mtu == $2"
}

churn()
{
	nodes a b
	start_all a b
	eventually has_trouble a no_links
	shows a link '.[0].name == "to-*" and .[0].ifindex == null'
	wire a b
	settle a b
	assert_equal 0 "$(ip netns exec a sysctl -n net.ipv6.conf.lm0.accept_ra)"

	ip -n a -batch - <<<$'link set to-b down\nlink set to-b name other up'
	eventually shows a status '.links == 0 and .neighbors == 0'
	ip -n a -batch - <<<$'link set other down\nlink set other name to-b up'
	eventually reaches a b

	ip -n a link del to-b
	wire a b
	eventually reaches a b
	ip -n b link set to-a address 02:00:00:00:00:99
	eventually shows a neighbor 'any(.mac == "02:00:00:00:00:99" and .state == "up")'
	eventually reaches a b
}

everything()
{
	line a b
	ip -n a -batch - <<-END
		tuntap add tun0 mode tun
		link add br0 type bridge
		link add port master br0 type veth peer name spare
	END
	launch a --state-dir "$DIR/a" --set device=mesh0 --set ignore=spare '*' tun0
	start b
	settle a b
	shows a link 'map(select(.ifindex).name) | sort == ["br0", "to-b"]'
	has_trouble a link_down 'tun0 does not carry Ethernet'
	ip -n a -6 address show dev mesh0 | grep "$(field a ip6)"
}

by_hand()
{
	line a b
	launch a --name a --state-dir "$DIR/a"
	start b
	eventually lm a link add 'to-*'
	settle a b
	lm a link set to-b cost 40 gso on
	shows a link '.[0].cost == 40 and .[0].gso'
	eventually shows b neighbor '.[0].cost == 40'
	lm a link del 'to-*'
	shows a link 'length == 0'
	refused 2 'not a link' lm a link set to-b cost 8
	lm a link add 'to-*'
	eventually reaches a b
}

mtus()
{
	line a b
	start_all a b
	settle a b
	has_mtu a 1444
	ip -n a link set to-b mtu 9000
	ip -n b link set to-a mtu 9000
	eventually has_mtu a 8944
	eventually pings a "$(field b ip6)" -M 'do' -s 8896
	ip -n a link set to-b mtu 1300
	eventually has_trouble a mtu 'to-b, 1300, is too small'
	ip -n a link set to-b mtu 1500
	eventually has_mtu a 1444
	eventually reaches a b
}

trouble()
{
	line a b
	start a
	eventually has_trouble a no_neighbors
	# A hello of version 9.
	basenc -d --base16 <<<FFFFFFFFFFFF02000000000188B60901000500000001000103E800 |
		on b socat -u - INTERFACE:to-a
	eventually has_trouble a version
	on b nft -f - <<<'table netdev deaf {
		chain in { type filter hook ingress device to-a priority 0; policy drop; }
	}'
	start b
	eventually has_trouble a one_way
	shows a status '.neighbors == 0'
	ip -n b link set to-a down
	eventually has_trouble a link_down 'no carrier'
	eventually has_trouble b link_down 'ip link set to-a up'
}

overflow()
{
	line a b c
	start_all a b c
	settle b a c
	signal STOP b
	ip -n b link add spare type veth
	for n in {1..2500}; do
		echo "link set spare mtu $((1400 + n))"
	done | ip -n b -batch -
	ip -n b link del to-c
	wire b c
	signal CONT b
	eventually shows b stats '.agent.netlink_overflows > 0'
	eventually reaches a c
	shows b status '.links == 2'
}

hub()
{
	local before

	line a b
	start_all a b
	settle a b
	before=$(find "/proc/$(<"$DIR/a.pid")/fd" -lname 'socket:*' | wc -l)
	for n in {1..100}; do
		echo "link add to-x$n type veth peer name to-y$n"
	done | ip -n a -batch -
	eventually shows a status '.links == 201'
	eventually has_sockets a "$before"
	reaches a b
}

has_sockets()
{
	(($(find "/proc/$(<"$DIR/$1.pid")/fd" -lname 'socket:*' | wc -l) <= $2))
}

is_configured()
{
	ip -n a -6 route get 2001:db8::1 | grep -q 'dev lm0' && reaches a c && pings a "$(field c ip4)"
}

meddling()
{
	local command

	line a b c
	start_all a b c
	settle a b c
	for command in 'address flush dev lm0' '-6 route flush proto 76' 'link set lm0 down' \
		'link del lm0'; do
		# shellcheck disable=SC2086
		ip -n a $command
		eventually is_configured
	done
	if [ "$DATAPATH" = bpf ]; then
		ip -n a -6 rule del pref 32801
		on b tc qdisc del dev to-a clsact
		eventually is_configured
	fi
}

# With its agent away, lm writes to the data plane itself.
leftovers()
{
	line a b c
	start_all a b c
	settle a b c
	crash b
	lm b route add 7.1 via "$(field a id)"
	lm b neighbor add dev to-a lladdr 02:00:00:00:00:07 id 7
	crash c
	start b
	eventually shows b status .ready
	eventually shows b route 'all(.link != "to-c") and any(.static and .prefix == "0007100000000000")'
	crash b
	shows b neighbor 'all(.mac != "02:00:00:00:00:07")'
}

static_routes()
{
	local address

	line a b
	start_all a b
	settle a b
	address=$(field b address)
	lm a route add "$address"
	not reaches a b
	ip -n b address add 10.1.0.1/16 dev lo
	lm b prefix add 10.1.0.0/16
	eventually shows a prefix 'length == 1'
	lm a -j route get "$address" | assert_json '.route.static and .verdict == "bad_address"'
	lm a route del "$address"
	lm a -j route get "$address" | assert_json '.route.via_name == "b" and .verdict == "forward"'
	eventually reaches a b
	refused 2 'no such static' lm a route del "$address"
	refused 2 'not a neighbour' lm a route add 9 via nobody
}

module_reload()
{
	[ -n "${LM_VM_MODULE:-}" ] || skip "it unloads the module, so it needs scripts/vm"
	line a b c
	start_all a b c
	settle a b c
	rmmod landmark
	eventually has_trouble a datapath gone
	insmod "$TMP/landmark.ko"
	eventually is_configured
	not has_trouble a datapath gone
}

handover()
{
	line a b c d
	wire d a
	start_all a b c d
	settle a b c d
	lm a link set to-d cost 16
	eventually transit_is b
	flow_begin a "$(field c ip6)"
	stop b
	ip -n b -batch - <<<$'link set to-a down\nlink set to-c down'
	flow_end
	transit_is d
	assert_equal '' "$(ip -n b route show table 19533)"
}

transit_is()
{
	lm a -j trace c | assert_json ".reached and .path[1].name == \"$1\""
}

removal()
{
	local before

	line a b
	before=$(footprint)
	start_all a b
	settle a b
	lm a host add 192.0.2.7
	refused 2 'stop it first' on a "$LANDMARKD" --remove
	crash a
	on a "$LANDMARKD" --remove
	assert_equal "$before" "$(footprint)"
	on a "$LANDMARKD" --remove
}

footprint()
{
	ip -n a -j link | jq -c 'map(.ifname)'
	ip -n a rule 2>&1 || true
	ip -n a -6 rule 2>&1 || true
	ip -n a route show table all proto 76
	on a tc qdisc show ingress | grep clsact || true
}

scene "interfaces appear, are renamed, re-created and readdressed" churn
scene "a glob takes neither the device, loopback, tunnels nor bridge ports" everything
scene "links are added, changed and deleted by hand" by_hand
scene "the device's MTU follows the links'" mtus
scene "the status explains trouble" trouble
scene "lost netlink events are made good" overflow
scene "more links take no more sockets" hub
scene "the device, its addresses, routes and rules are put back" meddling
scene "what an earlier agent left is swept, but for static routes" leftovers
scene "a static route hides the agent's until it is deleted" static_routes
scene "a clean shutdown hands traffic over first" handover
scene "--remove leaves nothing" removal
if [ "$DATAPATH" = kmod ]; then
	scene "the module is unloaded and loaded again" module_reload
fi
