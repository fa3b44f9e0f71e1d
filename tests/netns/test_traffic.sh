#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real traffic, over whichever data plane LM_DATAPATH names. LM_TRANSFER_MB sizes the transfers.
. tests/netns/lab.sh

TRANSFER_MB=${LM_TRANSFER_MB:-100}

line_up()
{
	local want=$DATAPATH

	lab_up line:9
	[ "$want" != mixed ] || want=bpf,kmod
	lmlab -j show | assert_json "map(.datapath) | unique | join(\",\") == \"$want\""
}

first_pings()
{
	local before

	before=$(($(counter n0 held) + $(counter n8 held)))
	lmlab -j check --tries 1 --timeout 10s |
		assert_json '.answered == 72 and .stretch_pairs == 72 and .stretch_max == 1 and .hops_max == 8'
	(($(counter n0 held) + $(counter n8 held) > before)) || fail "no ping needed a lookup"
}

answers_ipv4()
{
	answers "$1" "${ip4[$2]}" "${@:3}"
}

by_name()
{
	lmlab exec n0 ping -nc1 -W10 n8.lm | grep "from ${ip6[n8]}"
}

# transfer small|large NODE [4]: sends that file from n0 over TCP.
transfer()
{
	local port=$((5000 + cases)) got=$TMP/sum.$cases to=[${ip6[$2]}]

	: >"$got"
	(($# == 2)) || to=${ip4[$2]}
	on "$2" socat -u "TCP6-LISTEN:$port,ipv6only=0,reuseaddr" - | cksum >"$got" &
	wait_for "$PATIENCE" listens "$2" tcp "$port"
	on n0 socat -T"$PATIENCE" -b131072 -u "$TMP/$1" "TCP:$to:$port,connect-timeout=$PATIENCE"
	wait_for "$PATIENCE" test -s "$got"
	assert_equal "$(<"$TMP/$1.sum")" "$(<"$got")"
}

# A random block whose length is prime, repeated: as good as random here, and far cheaper.
make_files()
{
	local blocks=()

	head -c 1000003 /dev/urandom >"$TMP/small"
	while ((${#blocks[@]} < TRANSFER_MB)); do
		blocks+=("$TMP/small")
	done
	cat "${blocks[@]}" >"$TMP/large"
	cksum <"$TMP/small" >"$TMP/small.sum"
	cksum <"$TMP/large" >"$TMP/large.sum"
}

udp()
{
	local text to

	printf -v text '%01200d' "$RANDOM"
	behind n8 socat UDP6-RECVFROM:7,ipv6only=0,fork PIPE
	wait_for "$PATIENCE" listens n8 udp 7
	for to in "UDP6:[${ip6[n8]}]" "UDP4:${ip4[n8]}"; do
		assert_equal "$text" "$(on n0 socat -t"$PATIENCE" - "$to:7,readbytes=1201" <<<"$text")"
	done
}

log_in()
{
	ssh-keygen -qt ed25519 -N '' -f "$TMP/key"
	echo "n8.lm $(<"$TMP/key.pub")" >"$TMP/known_hosts"
	# sshd insists on a directory in /run, so it is given a /run of its own.
	lmlab exec n8 sh -c 'mount -t tmpfs tmpfs /run && mkdir -m 755 /run/sshd && exec "$@"' sh \
		"$(command -v sshd)" -De -f /dev/null -h "$TMP/key" -o StrictModes=no -o PidFile=none \
		-o AuthorizedKeysFile="$TMP/key.pub" -o PermitUserRC=no &
	wait_for "$PATIENCE" listens n8 tcp 22
	assert_equal n8 "$(lmlab exec n0 ssh -F none -i "$TMP/key" -o BatchMode=yes \
		-o UserKnownHostsFile="$TMP/known_hosts" -o KexAlgorithms=curve25519-sha256 \
		root@n8.lm uname -n)"
}

without_offloads()
{
	local n peer

	for n in {0..8}; do
		for peer in $((n - 1)) $((n + 1)); do
			((peer < 0 || peer > 8)) || on "n$n" ethtool -K "to-n$peer" \
				tx off rx off sg off tso off gso off gro off >/dev/null 2>&1
		done
	done
	on n4 ethtool -k to-n5 | grep '^tcp-segmentation-offload: off'
	transfer large n8
}

unknown_destination()
{
	gets_error 'Destination unreachable' n0 fd4c:6d72:6b00::dead
	gets_error 'Destination .*Unreachable' n0 100.64.0.77
}

mac_of()
{
	on "$1" ip -j link show "$2" | jq -r '.[0].address | gsub(":"; "")'
}

# inject FROM TO SOURCE-MAC DST-ADDR DST-ID: a data frame, holding IPv6 with no next header.
inject()
{
	local from=${id[$1]} prefix=fd4c6d726b000000 hex bytes='' i

	hex=$(mac_of "$2" "to-$1")${3}88b5
	hex+=1002000004000030$4$5$from${address[$1]}${from}0000000000000000
	hex+=6000000000083b40$prefix$from$prefix${5}0000000000000000
	for ((i = 0; i < ${#hex}; i += 2)); do
		bytes+="\\x${hex:i:2}"
	done
	printf %b "$bytes" >"$TMP/frame"
	on "$1" socat -u "$TMP/frame" "INTERFACE:to-$2"
}

stranger()
{
	local refusals delivered

	refusals=$(counter n2 drop_stranger)
	delivered=$(counter n2 delivered)
	inject n1 n2 020000000bad "${address[n2]}" "${id[n2]}"
	wait_for "$PATIENCE" exceeds "$refusals" n2 drop_stranger
	assert_equal "$delivered" "$(counter n2 delivered)"

	inject n1 n2 "$(mac_of n1 to-n2)" "${address[n2]}" "${id[n2]}"
	wait_for "$PATIENCE" exceeds "$delivered" n2 delivered
}

unreachables()
{
	on "$1" sed -n 's/^Icmp6InDestUnreachs\s*//p' /proc/net/snmp6
}

# A packet for someone else that bears n4's address gets as far as n4.
bad_address()
{
	local drops reports

	learn
	drops=$(counter n4 drop_bad_addr)
	reports=$(unreachables n0)
	inject n0 n1 "$(mac_of n0 to-n1)" "${address[n4]}" 000000000000beef
	wait_for "$PATIENCE" exceeds "$drops" n4 drop_bad_addr
	wait_for "$PATIENCE" eval "((\$(unreachables n0) > $reports))"
}

has_mtu()
{
	on "$1" lm -j status | assert_json ".mtu == $2"
}

# A link of 1400 bytes leaves 1344 for IP.
narrow_link()
{
	on n4 ip link set to-n5 mtu 1400
	on n5 ip link set to-n4 mtu 1400
	wait_for "$PATIENCE" has_mtu n4 1344
	wait_for "$PATIENCE" has_mtu n5 1344
	has_mtu n0 1444
	settle

	gets_error 'too big: mtu=1344' n0 -M 'do' -s $((1345 - 48)) "${ip6[n8]}"
	answers n0 n8 -M 'do' -s $((1344 - 48))
	gets_error 'Frag needed.*mtu = 1344' n0 -M 'do' -s $((1345 - 28)) "${ip4[n8]}"
	answers_ipv4 n0 n8 -M 'do' -s $((1344 - 28))
	# Each end has to learn the path's MTU before its fragments fit.
	wait_for "$PATIENCE" on n0 ping -qnc1 -W1 -s 4000 "${ip6[n8]}"
}

# Nothing here sets "don't fragment", so no sender ever learns of the narrow link in the middle.
fragments()
{
	local n

	lab_up line:4 --mtu 14000
	on n1 ip link set to-n2 mtu 5000
	on n2 ip link set to-n1 mtu 5000
	wait_for "$PATIENCE" has_mtu n2 4944
	for n in n0 n3; do
		on $n sh -c 'echo 1 >/proc/sys/net/ipv4/ip_no_pmtu_disc'
	done
	answers_ipv4 n0 n3 -M dont -s 13900
	transfer small n3 4
	# What a tunnel makes is marked as such all the way across veths.
	on n0 ip -batch - <<<"link add over up type vxlan id 1 dstport 4789 remote ${ip4[n3]}
		link set over mtu 13000
		addr add 192.0.2.1/24 dev over"
	on n3 ip -batch - <<<"link add over up type vxlan id 1 dstport 4789 remote ${ip4[n0]}
		link set over mtu 13000
		addr add 192.0.2.4/24 dev over"
	ip4[n3]=192.0.2.4
	transfer small n3 4
	assert_equal '0 0' "$(counter n1 drop_too_big) $(counter n2 drop_too_big)"
}

segments()
{
	printf '%s\n' '@segment left 0 1 2' '@segment right 2 3 4' >"$TMP/segments.txt"
	lab_up "$TMP/segments.txt"
	on n2 lm -j neighbor | assert_json 'map(.link) | sort == ["seg0", "seg0", "seg1", "seg1"]'
	lmlab -j check --tries 1 --timeout 1s | assert_json '.answered == 20 and .hops_max == 2'
}

# Every packet in transit leaves by the interface that it came in on.
hubs()
{
	lab_up line:5 --hub
	on n2 lm -j neighbor | assert_json 'map([.name, .link]) | sort == [["n1", "uplink"], ["n3", "uplink"]]'
	lmlab -j check --tries 1 --timeout 1s | assert_json '.answered == 20 and .hops_max == 4 and .stretch_max == 1'
	on n0 ping -qnc5 -i0.1 -W10 "${ip6[n4]}" | grep ' 5 received, 0% packet loss'
	transfer small n4
}

# Two sites, n0-n1 and n2-n3, with only IPv4 between them.
sites_up()
{
	printf '0 1\n2 3\n' >"$TMP/sites.txt"
	lab_up "$TMP/sites.txt"
	on n1 ip link add wan type veth peer name wan netns "lmlab.$LMLAB.n2"
	on n1 ip -batch - <<<$'addr add 192.0.2.1/24 dev wan\nlink set wan up'
	on n2 ip -batch - <<<$'addr add 192.0.2.2/24 dev wan\nlink set wan up'
}

tunnel()
{
	local kind=$1

	on n1 ip link add "site-$kind" up type "$@" local 192.0.2.1 remote 192.0.2.2 ||
		skip "the kernel has no $kind"
	on n2 ip link add "site-$kind" up type "$@" local 192.0.2.2 remote 192.0.2.1
	wait_for "$PATIENCE" neighbor n1 n2 ".link == \"site-$kind\" and .state == \"up\""
	wait_for "$PATIENCE" on n0 ping -qnc1 -W1 "${ip6[n3]}"
	settle
	takes n0 n1 n2 n3
	transfer small n3
	on n1 ip link del "site-$kind"
	on n2 ip link del "site-$kind"
}

make_files
check "nine routers in a line come up on $DATAPATH" line_up
in_lab "every first ping is answered, by the shortest path" first_pings
in_lab "the first IPv4 ping is answered" answers_ipv4 n0 n8
in_lab "ping finds a router by its name" by_name
in_lab "a stranger's frame is refused, and a neighbour's accepted" stranger
in_lab "a bad address is reported to the source" bad_address
in_lab "an unknown destination gets ICMP unreachable" unknown_destination
in_lab "UDP over IPv6 and IPv4" udp
in_lab "TCP over IPv4" transfer small n8 4
in_lab "ssh" log_in
in_lab "$TRANSFER_MB MB over eight hops, with offloads on" transfer large n8
in_lab "a narrow link gives the right ICMP error" narrow_link
in_lab "TCP finds the path's MTU" transfer small n7
in_lab "$TRANSFER_MB MB over eight hops, with offloads off" without_offloads
check "IPv4 is fragmented on its way, be it ICMP, TCP or a tunnel's" fragments
check "shared segments: every ping is answered within 1 s" segments
check "one hub-like interface each: every ping is answered once, within 1 s" hubs
check "two sites come up" sites_up
in_lab "VXLAN joins the sites" tunnel vxlan id 76 dstport 4789
in_lab "GRE tap joins the sites" tunnel gretap
