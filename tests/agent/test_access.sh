#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Ordinary hosts, with real DHCP and SLAAC: those that are new, silent, foreign or at two routers.
. tests/agent/lans.sh

# lease HOST: dhcpcd runs no hooks, and has its own directories and host name.
lease()
{
	on "$1" unshare --mount --uts sh -ec 'mount -t tmpfs none /var/lib; mount -t tmpfs none /run
		exec dhcpcd -f /dev/null -c /bin/true -1 -4 -B -L --nodelay -t 25 eth0'
}

has_slaac()
{
	ip -n "$1" -j -6 address show scope global -tentative |
		jq -er 'first(.[].addr_info[].local // empty)'
}

real_clients()
{
	local slaac

	two_lans --set host_timeout_s=3
	background a dnsmasq --no-daemon --conf-file=/dev/null --port=0 --leasefile-ro --no-ping \
		--interface=lan --dhcp-range=10.9.0.99,10.9.0.99 --dhcp-range=2001:db8:9::,ra-only \
		2>"$DIR/dnsmasq.log"
	plug pc 7 a
	cable_to h a
	ip -n h link set eth0 up
	# Somebody wants the address while the client is checking that it is free.
	background pc ping -qi 0.2 -w 60 10.9.0.99
	lease h 2>&1 | tee "$DIR/dhcpcd.log"
	not grep -E 'DAD detected|claims' "$DIR/dhcpcd.log"
	pings h "$(field b ip4)"
	eventually has_slaac h
	slaac=$(has_slaac h)
	pings b "$slaac"

	# Asleep, it is forgotten. Awake, it still knows the router, and sends nothing but data.
	ip -n h neighbor replace "$(ip -n h -j -6 route show default | jq -r '.[0].gateway')" \
		dev eth0 lladdr "$(ip -n a -j link show lan | jq -r '.[0].address')" nud permanent
	on h nft 'add table inet z; add chain inet z o { type filter hook output priority 0; policy drop; }'
	background b socat -u UDP6-RECV:9 /dev/null
	eventually not attached a "$slaac"
	on h nft delete table inet z
	eventually sends_and_is_attached h a "$slaac"
}

# The sink sends no reply, so nothing makes the router search for the sender.
sends_and_is_attached()
{
	on "$1" socat -u - "UDP6-SENDTO:[$(field b ip6)]:9" <<<hello
	attached "$2" "$3"
}

first_packets()
{
	local n=10 router target

	two_lans
	on a sysctl -qw net.ipv4.conf.lan.rp_filter=1
	eventually shows b prefix 'length == 2'
	for router in a c; do
		for target in 10.9.0.1 2001:db8:9::1 "$(field b ip4)" "$(field b ip6)"; do
			plug "h$((++n))" "$n" "$router"
			pings "h$n" "$target" -W5
		done
	done
}

# Both routers have the subnet and only one announces it, so packets do not lead to both.
silent_hosts()
{
	local router

	two_lans
	for router in a c; do
		stop "$router"
	done
	plug p 5 a
	plug q 6 c
	for router in a c; do
		start "$router" --set access=lan
	done
	for address in 10.9.0.5 10.9.0.6 2001:db8:9::5 2001:db8:9::6; do
		eventually pings b "$address"
	done
}

shared_lan()
{
	local before keeper other

	two_lans
	ip -n c address flush dev lan scope global
	ip -n c address add 10.9.0.2/24 dev lan
	ip -n c address add 2001:db8:9::2/64 dev lan nodad
	ip -n air link set up-c master lan-a
	plug h 5 a
	plug i 6 a
	eventually pings h 10.9.0.2
	eventually pings b 2001:db8:9::5
	before=$(lm a -j stats | jq .agent.hosts_moved)
	for address in 10.9.0.6 2001:db8:9::6; do
		pings h "$address"
	done
	# Each router answers for an absent address, and neither takes the other's word for it.
	for address in 10.9.0.77 2001:db8:9::77; do
		not pings h "$address" -W1
		not attached a "$address"
		not attached c "$address"
	done
	shows a stats ".agent.hosts_moved <= $before + 4 and .agent.questions_full == 0"

	eventually lm b resolve 10.9.0.5
	keeper=$(lm b -j resolve 10.9.0.5 | jq -r .owner_name)
	other=$(tr ac ca <<<"$keeper")
	crash "$keeper"
	eventually attached "$other" 10.9.0.5
}

# guest NAME ADDRESS: it has kept an address from elsewhere, and asks for a neighbour there.
guest()
{
	cable_to "$1" a
	ip -n "$1" link set eth0 up
	ip -n "$1" address add "$2/24" dev eth0
	background "$1" ping -qw 60 "${2%.*}.200"
}

foreign_addresses()
{
	two_lans
	uplink a 192.168.1
	ip -n a route add 172.16.0.0/16 via 192.168.1.1
	ip -n c address add 10.8.0.1/24 dev lan
	eventually shows a prefix 'any(.prefix == "10.8.0.0/24")'
	guest modem 192.168.1.1
	eventually has_trouble a access '192.168.1.1'
	guest vpn 172.16.0.9
	guest dns 203.0.113.1
	guest roamer 10.8.0.5
	eventually attached a 10.8.0.5
	shows a host 'map(select(.source == "learned").name) == ["10.8.0.5"]'
	for address in 192.168.1.1 172.16.0.9 203.0.113.1; do
		goes_by a "$address" wan
	done

	# An address that was harmless stops being a host once the machine needs it.
	ip -n a address add 10.8.0.2/25 dev wan
	eventually goes_by a 10.8.0.5 wan
}

scene "DHCP and SLAAC clients keep their addresses, and are learned after a sleep" real_clients
scene "a new host's first packet is answered" first_packets
scene "hosts that only answer are found after a restart" silent_hosts
scene "two routers share a LAN in peace, and one takes over from the other" shared_lan
scene "a guest cannot take an address of another network" foreign_addresses
