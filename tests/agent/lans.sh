# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Access networks with hosts that run none of our software.
. tests/agent/lib.sh

# Routers a and c have a LAN each, with one subnet and one gateway address. The LANs are
# bridges in the namespace "air", so a host moves between them without losing its carrier.
two_lans()
{
	local router

	line a b c
	nodes air
	for router in a c; do
		ip -n "$router" link add lan up type veth peer name "up-$router" netns air
		ip -n air -batch - <<-END
			link add lan-$router up type bridge mcast_snooping 0
			link set up-$router master lan-$router up
		END
		ip -n "$router" address add 10.9.0.1/24 dev lan
		ip -n "$router" address add 2001:db8:9::1/64 dev lan nodad
		start "$router" --set access=lan "$@"
	done
	start b
	settle a b c
}

# cable_to HOST ROUTER
cable_to()
{
	nodes "$1"
	ip -n "$1" link add eth0 type veth peer name "port-$1" netns air
	ip -n air link set "port-$1" master "lan-$2" up
}

# plug HOST NUMBER ROUTER
plug()
{
	cable_to "$1" "$3"
	ip -n "$1" -batch - <<-END
		link set eth0 up
		address add 10.9.0.$2/24 dev eth0
		address add 2001:db8:9::$2/64 dev eth0 nodad
		route add default via 10.9.0.1
		route add default via 2001:db8:9::1
	END
}

move()
{
	ip -n air link set "port-$1" master "lan-$2"
}

# owner NAME ROUTER
owner()
{
	lm b -j resolve "$1" | assert_json ".owner_name == \"$2\" and .prefix == null"
}

# attached NODE NAME
attached()
{
	shows "$1" host "any(.name == \"$2\")"
}

# draws PATTERN NODE ADDRESS [PING OPTION]...: the ping is answered with that error.
draws()
{
	pings "${@:2}" -W4 2>&1 | grep -Ei "$1"
}

# goes_by NODE ADDRESS INTERFACE
goes_by()
{
	ip -n "$1" -j route get "$2" | assert_json ".[0].dev == \"$3\""
}

# Gives a node default routes that lead nowhere, so that it can announce any prefix.
dead_end()
{
	ip -n "$1" -batch - <<-END
		link add void type veth peer name void-end
		link set void up
		link set void-end up
		route add default dev void
		route add ::/0 dev void
	END
}

# uplink ROUTER A.B.C: the router is .2, behind NAT, and its provider .1. The namespace "net" stands
# for the Internet, where 203.0.113.1 is, and its interface to the router is isp-ROUTER.
uplink()
{
	[ -e /run/netns/net ] || nodes net
	ip -n "$1" link add wan up type veth peer name "isp-$1" netns net
	ip -n net -batch - <<-END
		link set isp-$1 up
		address add $2.1/24 dev isp-$1
		address replace 203.0.113.1/32 dev lo
	END
	ip -n "$1" address add "$2.2/24" dev wan
	ip -n "$1" route add default via "$2.1"
	on "$1" nft 'add table ip nat; add chain ip nat out { type nat hook postrouting priority 100; }
		add rule ip nat out oifname wan masquerade'
}
