#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "lm dns", alone and behind a real dnsmasq that serves a LAN.
. tests/agent/lib.sh

network()
{
	line a b
	start_all a b
	settle a b
	background a "$LM" dns 2>"$DIR/dns.log"
	server=$!
	eventually logged dns answering
}

ask()
{
	on a dig -p 19553 @127.0.0.1 +tries=1 +time=10 "$@"
}

# gets STATUS ANSWERS DIG-ARGUMENT...
gets()
{
	ask "${@:3}" | tr -d '\n' | grep -E "status: $1,.*ANSWER: $2," || fail "$*: $(ask "${@:3}")"
}

answers()
{
	network
	lm b host add web.shop
	assert_equal "$(field b ip6)" "$(ask +short B.Lm aaaa)"
	assert_equal "$(field b ip4)" "$(ask +short b.lm a)"
	assert_equal "$(field b ip6)" "$(ask +short +tcp web.shop.lm aaaa)"
	assert_equal b.lm. "$(ask +short -x "$(field b ip6)")"
	assert_equal b.lm. "$(ask +short -x "$(field b ip4)")"
	gets NOERROR 0 b.lm mx
	gets NXDOMAIN 0 nobody.lm aaaa
	gets REFUSED 0 example.org aaaa
	gets NOTIMP 0 +opcode=5 b.lm
	gets FORMERR 0 +header-only b.lm
	grep -E '^Uid:\s+65534\s+65534' "/proc/$server/status"

	stop a
	gets SERVFAIL 0 b.lm aaaa
}

bad_input()
{
	local head='\0\1\0\0\0\1\0\0\0\0\0\0' label packet

	network
	label=\\77$(printf 'x%.0s' {1..63})
	for packet in x "$head" "$head\\300\\14\\0\\1\\0\\1" "$head\\77ab" \
		"$head$label$label$label$label$label\\0\\0\\1\\0\\1"; do
		# shellcheck disable=SC2059
		printf "$packet" | on a socat -u - UDP:127.0.0.1:19553
	done
	printf '\377\377x' | on a socat -u - TCP:127.0.0.1:19553
	gets NOERROR 1 b.lm aaaa
	refused 2 'cannot listen on 127.0.0.1 port 19553: Address' lm a dns
	refused 2 'not one IP address' lm a dns address 0.0.0.0
	refused 2 'not one IP address' lm a dns address localhost
}

# The options are those that OpenWrt gives it, with the lines that the manual adds.
behind_dnsmasq()
{
	network
	nodes pc
	ip -n a link add lan up type veth peer name eth0 netns pc
	ip -n a address add 192.168.1.1/24 dev lan
	ip -n pc address add 192.168.1.2/24 dev eth0
	ip -n pc link set eth0 up
	background a dnsmasq --keep-in-foreground --conf-file=/dev/null --no-resolv --no-hosts \
		--pid-file= --log-facility=- --interface=lan --domain-needed --bogus-priv \
		--stop-dns-rebind --server=/lm/127.0.0.1#19553 --rebind-domain-ok=/lm/ 2>"$DIR/dnsmasq.log"
	eventually on pc dig @192.168.1.1 +tries=1 +time=1 b.lm
	assert_equal "$(field b ip4)" "$(on pc dig @192.168.1.1 +short b.lm a)"
	echo 'nameserver 192.168.1.1' >"$DIR/resolv.conf"
	# shellcheck disable=SC2016
	on pc unshare --mount sh -c 'mount --bind "$0" /etc/resolv.conf && getent -s dns hosts b.lm' \
		"$DIR/resolv.conf" | grep -F "$(field b ip6)"
	on pc dig @192.168.1.1 nobody.lm | grep NXDOMAIN
}

scene "names and addresses are answered, over UDP and TCP, without root" answers
scene "bad queries and bad arguments do no harm" bad_input
scene "a host on a LAN resolves names through dnsmasq" behind_dnsmasq
