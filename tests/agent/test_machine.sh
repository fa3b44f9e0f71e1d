#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The machine changes under the agent, and the agent says what serves an address.
# shellcheck disable=SC2119
. tests/agent/lans.sh

# is_set NODE KEY VALUE
is_set()
{
	assert_equal "$3" "$(on "$1" sysctl -n "net.$2")"
}

sysctls_stay()
{
	two_lans
	plug h 5 a
	on a sysctl -qw net.ipv6.conf.all.disable_ipv6=1 net.ipv6.conf.all.disable_ipv6=0
	eventually reaches a c
	on a sysctl -qw net.ipv4.ip_forward=1 net.ipv4.ip_forward=0 net.ipv6.conf.all.forwarding=0 \
		net.ipv4.conf.lm0.rp_filter=1
	eventually is_set a ipv4.conf.lm0.rp_filter 2
	eventually is_set a ipv6.conf.all.forwarding 1
	eventually pings h "$(field c ip4)"
	# An uplink that appears later still hears its router.
	uplink a 192.0.2
	eventually is_set a ipv6.conf.wan.accept_ra 2
}

refusals_are_retried()
{
	line a b
	ip -n a address add 10.3.0.1/16 dev lo
	start_all a b
	settle a b
	mount --bind -o ro /proc/sys/net /proc/sys/net
	lm a prefix add 10.3.0.0/16
	has_trouble a datapath 'net.ipv4.conf.all.forwarding=1: Read-only' || refused=no
	umount /proc/sys/net
	assert_equal yes "${refused:-yes}"
	eventually is_set a ipv4.conf.all.forwarding 1
	eventually shows a status '.trouble == []'
}

# says PATTERN ARGUMENT...: of lm on a.
says()
{
	lm a "${@:2}" | grep -E -- "$1"
}

dotted()
{
	lm "$1" status | awk '$1 == "address" { print $2 }'
}

diagnosis()
{
	line a b c
	dead_end c
	start_all a b
	start c --set 'prefix=0.0.0.0/0 10.3.0.0/16 2001:db8::/32' --set host=10.3.0.7
	settle a b c
	eventually says '10.3.0.7 is a host at c' route get 10.3.0.7
	says '10.3.1.5 is in the prefix 10.3.0.0/16, at c' route get 10.3.1.5
	says '2001:db8::5 is in the prefix 2001:db8::/32, at c' trace 2001:db8::5
	says '203.0.113.1 is served by the gateway c' trace 203.0.113.1
	says 'is the router b' ping "$(field b ip4)" count 1
	lm a -j resolve 203.0.113.1 |
		assert_json '.served_by == "gateway" and .prefix == "0.0.0.0/0" and .egress == null'
	refused 2 'no prefix or gateway' lm a resolve 3fff::1
	lm a -j prefix show 10.3.0.0/16 router c | assert_json 'map(.prefix) == ["10.3.0.0/16"]'
	lm c -j host show 10.3.0.7 | assert_json 'map(.name) == ["10.3.0.7"]'
	dead_end a
	says 'by void, and not through the mesh' route get 203.0.113.1

	for target in "$(field c id)" "$(field c address)" "$(dotted c)"; do
		lm a -j trace "$target" | assert_json '.reached and .path[-1].name == "c"'
	done
	refused 2 'no router has the address' lm a ping "$(dotted c).77"
}

slips()
{
	line a b
	start a
	start b --set 'host=web mail'
	settle a b
	refused 2 'leave out the .lm' lm a host add web.lm
	refused 2 'looks like a prefix' lm a host add 10.0.0.0/24
	refused 2 'not a valid one' lm a host add 192.168.1.300
	refused 2 'not a valid one' lm a host add 2001:db8:::1
	refused 2 'another router' lm a host add B
	shows a host 'all(.source == "router")'
	has_trouble b config 'line of its own'

	printf 'host a, b\nhost nas.lm\nhost fd00::/8\nhost 10.1.2\ninterface wlan0;\nhost 4x4\n' >"$DIR/conf"
	assert_equal 5 "$("$LANDMARKD" --check --config "$DIR/conf" 2>&1 | grep -c 'warning:')"
}

scene "sysctls that are changed are set again" sysctls_stay
scene "what the kernel refuses is shown, and tried again" refusals_are_retried
scene "lm says which host, prefix or gateway serves an address" diagnosis
scene "slips in a host's name are refused or warned of" slips
