#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Routers with uplinks: what they announce, what they can reach, and what the mesh may not take.
# shellcheck disable=SC2119
. tests/agent/lans.sh

# gateways NAME...: those whose default route b knows.
gateways()
{
	shows b prefix "map(select(.prefix == \"0.0.0.0/0\").router_name) | sort | join(\" \") == \"$*\""
}

# fails_over REASON: a has withdrawn, and both it and its neighbour go on by d.
fails_over()
{
	eventually has_trouble a prefix "$1"
	eventually gateways d
	eventually pings b 203.0.113.1
	eventually pings a 203.0.113.1
}

recovers()
{
	eventually gateways a d
	not has_trouble a prefix
	eventually goes_by a 203.0.113.1 wan
}

# two_gateways [OPTION OF a]...
two_gateways()
{
	line a b c d
	uplink a 192.0.2
	uplink d 198.51.100
	start a --set prefix=0.0.0.0/0 "$@"
	start d --set prefix=0.0.0.0/0
	start_all b c
	eventually gateways a d
	eventually pings b 203.0.113.1
}

dead_uplink()
{
	two_gateways
	ip -n a route del default
	fails_over 'no default route'
	ip -n a route add default via 192.0.2.1
	recovers
	# The kernel does not turn to a spare route, so that must not count.
	ip -n a route add default dev to-b metric 900
	ip -n net link set isp-a down
	fails_over carrier
	ip -n net link set isp-a up
	recovers
	ip -n net link set isp-a arp off
	fails_over 'next hop'
	ip -n net link set isp-a arp on
	recovers
}

dead_line()
{
	two_gateways --set uplink_probe=203.0.113.1
	on net nft 'add table ip cut; add chain ip cut in { type filter hook input priority 0; }
		add rule ip cut in iifname isp-a drop'
	fails_over uplink_probe
	on net nft delete table ip cut
	recovers
}

lost_lan()
{
	line a b
	uplink a 192.0.2
	start_all a b
	settle a b
	lm a prefix add 2001:db8:5::/48 2>&1 | grep 'warning: 2001:db8:5::/48 is not announced'
	shows a prefix '.[0].withheld | test("no route")'
	ip -n a link add lan up type veth peer name far
	ip -n a link set far up
	ip -n a address add 2001:db8:5::1/64 dev lan nodad
	ip -n a address add 10.5.0.1/24 dev lan
	lm a prefix add 10.5.0.0/24
	eventually shows b prefix 'length == 2'
	# The default route still covers the IPv4 prefix, and is no way to it.
	ip -n a link del lan
	eventually shows b prefix 'length == 0'
}

replies()
{
	two_lans
	uplink b 192.0.2
	plug h 5 c
	lm a host add 172.16.0.7
	for address in 10.9.0.5 172.16.0.7 "$(field c ip4)"; do
		eventually pings b "$address"
	done
	lm b prefix add 0.0.0.0/0
	eventually pings h 203.0.113.1
	# One of the two routers is enough to announce their subnet.
	eventually shows b prefix 'map(select(.prefix == "10.9.0.0/24")) | length == 1'
	shows b status '.trouble == []'
}

providers_range()
{
	line a b
	uplink a 192.168.1
	ip -n net address add 100.99.0.53/32 dev lo
	start a --set prefix=0.0.0.0/0
	start b --set range=192.168.0.0/16
	settle a b
	eventually has_trouble a overlap 'inside the range'
	eventually pings b 100.99.0.53
	has_trouble a overlap 100.99.0.53
	pings a 100.99.0.53
	pings a "$(field b ip4)"
	ip -n a address add 100.70.0.2/24 dev wan
	eventually has_trouble a overlap 'wan uses'
	ip -n a address del 100.70.0.2/24 dev wan
	eventually not has_trouble a overlap 'wan uses'
}

# tunnel NODE LOCAL REMOTE: the tunnel lies beneath a bridge, and only its table names the far end.
tunnel()
{
	ip -n "$1" -batch - <<-END
		link add to-site up type bridge
		link add vx master to-site up type vxlan id 76 dstport 4789 local $2
	END
	bridge -n "$1" fdb append 00:00:00:00:00:00 dev vx dst "$3"
}

endpoints()
{
	nodes a b
	uplink a 192.0.2
	uplink b 198.51.100
	on net sysctl -qw net.ipv4.ip_forward=1
	tunnel a 192.0.2.2 198.51.100.2
	tunnel b 198.51.100.2 192.0.2.2
	start_all a b
	settle a b
	flow_begin a "$(field b ip6)"
	for prefix in 198.51.100.0/24 198.51.100.2/32 192.0.2.0/25; do
		lm b prefix add "$prefix"
	done
	eventually goes_by a 192.0.2.77 lm0
	goes_by a 198.51.100.9 lm0
	goes_by a 198.51.100.2 wan
	goes_by a 192.0.2.1 wan
	flow_end
	# With no way there, not even the last resort may take it.
	ip -n a route del default
	eventually not ip -n a route get 198.51.100.2
	ip -n a route add default via 192.0.2.1
	eventually reaches a b
}

scene "a gateway withdraws while it has no route, no carrier or no next hop" dead_uplink
scene "a gateway withdraws while its probes fail" dead_line
scene "a prefix is announced only while its network is there" lost_lan
scene "a machine with a default route reaches hosts and routers" replies
scene "a provider's addresses in ipv4_range stay reachable, and are reported" providers_range
scene "no announcement captures a tunnel's far end or a next hop" endpoints
