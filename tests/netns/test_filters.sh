#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Links with shapers and filters on them, links that pass hellos and not data, and a tunnel loop.
. tests/netns/site.sh

# troubled NODE KIND PATTERN
troubled()
{
	on "$1" lm -j status |
		assert_json "any(.trouble[]; .kind == \"$2\" and (.text | test(\"$3\")))"
}

untroubled()
{
	on "$1" lm -j status | assert_json '.trouble == []'
}

# The commands of sqm-scripts, at n2: shape DEVICE [PRIORITY]
shape()
{
	on n2 tc qdisc del dev "$1" handle ffff: ingress 2>/dev/null || true
	on n2 tc qdisc add dev "$1" handle ffff: ingress
	on n2 tc filter add dev "$1" parent ffff: protocol all prio "${2:-10}" u32 match u32 0 0 \
		flowid 1:1 action mirred egress redirect dev ifb
}

make_ifb()
{
	on n2 ip link add ifb group 7 up type ifb || skip 'the kernel has no ifb'
}

shaped_bytes()
{
	on n2 ip -s -j link show ifb | jq '.[0].stats64.tx.bytes'
}

become_site()
{
	ips 'link set wan down' 'link set wan name site up'
}

# Under BPF the data has to go round the shaper, and the operator is told.
carries_shaped()
{
	if [ "$DATAPATH" = bpf ]; then
		wait_for "$PATIENCE" troubled n2 filter 'bypasses the ingress shaper.*macvlan'
	fi
	in_use
	exchanges
	[ "$DATAPATH" = bpf ] || (($(shaped_bytes) > 500000)) || fail 'the data was not shaped'
}

has_ingress_qdisc()
{
	on n2 tc qdisc show dev site | grep -q 'qdisc ingress'
}

agent_first()
{
	cable site 1500
	in_use
	make_ifb
	[ "$DATAPATH" != bpf ] || wait_for "$PATIENCE" has_ingress_qdisc
	shape site
	carries_shaped
	shape site
	wait_for "$PATIENCE" on n1 ping -qnc1 -W1 "${ip6[n2]}"
	carries_shaped

	on n2 tc filter del dev site parent ffff: prio 10
	wait_for "$PATIENCE" untroubled n2
	exchanges
}

shaper_first()
{
	cable wan 1500
	make_ifb
	shape wan
	both become_site
	carries_shaped
}

macvlan_is_shaped()
{
	cable wan 1500
	make_ifb
	shape wan
	both ips 'link add site group 7 up link wan type macvlan mode bridge' ||
		skip 'the kernel has no macvlan'
	in_use
	exchanges
	(($(shaped_bytes) > 500000)) || fail 'the data was not shaped'
	untroubled n2
}

# avoided PATTERN: both ends say why, and traffic takes the other link.
avoided()
{
	wait_for "$PATIENCE" troubled n1 no_data "n2 on site is not used: $1"
	wait_for "$PATIENCE" troubled n2 no_data "n1 on site is not used: $1"
	neighbor n1 n2 '.link == "site" and .state == "no-data"'
	routes_avoid n1 site
	exchanges
}

no_room_in_front()
{
	[ "$DATAPATH" = bpf ] || skip 'the module needs no filter'
	cable wan 1500
	make_ifb
	shape wan 1
	both become_site
	avoided 'hellos pass, but data does not'
	troubled n2 filter 'priority 1 on site keeps data.*leave a lower priority free'
}

# A classic BPF program that ends classification with a verdict: 0 passes, and 2 drops.
filter_data()
{
	on n2 tc qdisc add dev site clsact 2>/dev/null || true
	on n2 tc filter add dev site ingress prio "$1" protocol 0x88b5 bpf da bytecode "1,6 0 0 $2,"
}

a_filter_that_passes()
{
	cable site 1500
	in_use
	filter_data 20 0
	wait_for "$PATIENCE" on n1 ping -qnc1 -W1 "${ip6[n2]}"
	exchanges
	in_use
}

data_stops()
{
	cable site 1500
	in_use
	filter_data 20 2
	avoided 'hellos pass, but data does not'
	on n2 tc filter del dev site ingress prio 20
	in_use
	untroubled n1
}

narrow_switch()
{
	cable wan 1400
	both ips 'link add site group 7 up type bridge' 'link set wan master site' 'link set site mtu 1500'
	avoided 'small frames pass, but those of 1500 bytes are lost'
	on n1 ip link set site mtu 1400
	in_use
}

# The queue is kept full of small packets, so that it never has room for a large one.
saturated()
{
	cable site 1500
	in_use
	on n1 tc qdisc add dev site root tbf rate 200kbit burst 1600 limit 4000 ||
		skip 'the kernel has no tbf'
	on n1 ping -qnf -l 100 -i 0.002 -w 20 "${ip6[n2]}" || true
	neighbor n1 n2 '.link == "site" and .state == "up" and .flaps == 0'
}

# tunnel_loops TYPE [ARGUMENT]...
tunnel_loops()
{
	local before

	cable wan
	both wan_addresses
	on n1 ip link add site group 7 up type "$@" local 192.0.2.1 remote 192.0.2.2 ||
		skip "the kernel has no $1"
	on n2 ip link add site group 7 up type "$@" local 192.0.2.2 remote 192.0.2.1
	in_use
	answers n1 n2
	before=$(counter n1 drop_loop)
	on n1 sh -c "ip route add 192.0.2.2 dev lm0 && ! ping -qnc1 -W1 ${ip6[n2]}; ip route del 192.0.2.2"
	assert_equal $((before + 1)) "$(counter n1 drop_loop)"
	wait_for "$PATIENCE" troubled n1 loop 'routed through the mesh'
}

sockets_are_filtered()
{
	local hook

	[ "$DATAPATH" = kmod ] || skip 'landmark sockets need the module'
	behind n3 build/examples/echo 7000
	wait_for "$PATIENCE" on n0 build/examples/echo 7000 n3 hello
	on n3 grep -E '^0{16} +7000 0{16} +0 +0 +0 +0 +[1-9][0-9]* 0$' /proc/net/landmark
	for hook in ingress egress; do
		on n3 nft -f - <<<"table netdev wall {
			chain lm0 {
				type filter hook $hook device lm0 priority 0
				meta protocol 0x88b5 @nh,$([ $hook = ingress ] && echo 464 || echo 448),16 7000 counter drop
			}
		}"
		! on n0 timeout 3 build/examples/echo 7000 n3 hello || fail "$hook let it through"
		on n3 nft list table netdev wall | grep 'counter packets [1-9]'
		answers n0 n3
		on n3 nft delete table netdev wall
		on n0 build/examples/echo 7000 n3 hello
	done
}

check "four routers come up on $DATAPATH" sites_up
on_site 'a shaper is installed, and restarted, under a running agent' agent_first
on_site 'a link that has a shaper carries data' shaper_first
on_site 'a macvlan on a shaped interface is shaped' macvlan_is_shaped
on_site 'a shaper that leaves no priority free is named' no_room_in_front
on_site 'a filter that passes data does not swallow it' a_filter_that_passes
on_site 'a link whose data stops is avoided, and used again' data_stops
on_site 'a link through a narrow switch is avoided until its MTU is lowered' narrow_switch
on_site 'a saturated link is not taken for a narrow one' saturated
on_site 'sockets are listed, and filtered on lm0' sockets_are_filtered
on_site 'a packet that comes back through VXLAN is dropped at once' tunnel_loops vxlan id 76 dstport 4789
on_site 'a packet that comes back through the queue of a GRE tap is too' tunnel_loops gretap
