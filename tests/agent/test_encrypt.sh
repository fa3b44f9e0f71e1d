#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Encryption, with whichever WireGuard the machine has. Router b never encrypts, and is watched.
# LM_TRANSIT names another agent for it, such as that of an older release.
# shellcheck disable=SC2016
. tests/agent/lans.sh

SECRET=TOPSECRET

hex()
{
	printf %s "$1" | od -An -tx1 | tr -d ' \n'
}

# trio MODE [OPTION]...: a and c encrypt, and b lies between them. No packet has been sent.
trio()
{
	line a b c
	start a --set "encrypt=$1" "${@:2}"
	start c --set "encrypt=$1" "${@:2}"
	LANDMARKD=${LM_TRANSIT:-$LANDMARKD} start b
	steady a b c
	watch_b
}

steady()
{
	local node

	for node; do
		eventually shows "$node" status '.settled and .neighbors > 0'
	done
}

watch_b()
{
	background b tcpdump -Z root --immediate-mode -Unni any -w "$DIR/capture" 2>"$DIR/tcpdump"
	eventually grep -q listening "$DIR/tcpdump"
}

# whisper NODE ADDRESS [PING OPTION]...: one ping, full of the secret.
whisper()
{
	pings "$1" "$2" -p "$(hex $SECRET)" -W "$PATIENCE" "${@:3}"
}

# A ping to b in clear ends the capture, and shows that the secret would have been found.
nothing_leaked()
{
	ip -n b address add 192.0.2.2/24 dev to-a
	ip -n a address add 192.0.2.1/24 dev to-b
	pings a 192.0.2.2 -p "$(hex LASTWORD)"
	eventually grep -qa LASTWORD "$DIR/capture"
	not grep -qa $SECRET "$DIR/capture"
}

# sessions NODE NAME:STATE...
sessions()
{
	shows "$1" session 'map("\(.name):\(.state)") | sort | join(" ") == $all' --arg all "${*:2}"
}

# transfer FROM TO ADDRESS: a megabyte by TCP.
transfer()
{
	yes $SECRET | head -c 1000000 >"$DIR/sent"
	background "$2" socat -u TCP6-LISTEN:5000,reuseaddr "CREATE:$DIR/received"
	on "$1" timeout "$PATIENCE" socat -u "$DIR/sent" "TCP:$3:5000,retry=100,interval=0.1"
	eventually cmp "$DIR/sent" "$DIR/received"
}

# echoes NODE Icmp|Icmp6: how many pings it has taken in.
echoes()
{
	on "$1" nstat -asz "$2InEchos" | awk '/Echos/ { print $2 }'
}

first_ping()
{
	trio require
	sessions a
	whisper a "$(field c ip6)"
	whisper c "$(field a ip4)"
	sessions a c:up
	lm c session | grep -E '^a +up'
	ip -n a route get "$(field c ip6)" | grep "dev lm0-wg .*src $(field a ip6) "
	transfer a c "[$(field c ip6)]"
	shows a status '.trouble == [] and .encrypt == "require"'
	nothing_leaked
}

both_at_once()
{
	local a c

	trio require
	a=$(field a ip6) c=$(field c ip6)
	# The packets wait in each holding device until both agents go on.
	signal STOP a
	signal STOP c
	background a ping -c1 -W "$PATIENCE" "$c"
	local first=$!
	background c ping -c1 -W "$PATIENCE" "$a"
	signal CONT a
	signal CONT c
	wait $first
	wait $!
	shows a stats '.agent.sessions_opened == 1 and .agent.sessions_failed == 0'
}

prefixes()
{
	trio require
	ip -n c address add 10.3.0.1/16 dev lo
	ip -n a address add 10.1.0.1/16 dev lo
	lm c prefix add 10.3.0.0/16
	eventually shows a prefix 'any(.prefix == "10.3.0.0/16")'
	eventually whisper a 10.3.7.7 -I "$(field a ip4)"

	# The source is dropped until its router claims it, which the open session then learns.
	not pings a 10.3.7.7 -I 10.1.0.1 -W1
	lm a prefix add 10.1.0.0/16
	eventually pings a 10.3.7.7 -I 10.1.0.1

	lm c prefix del 10.3.0.0/16
	eventually lacks lm0-wg ip -n a route show table all root 0.0.0.0/0 match 10.3.7.7
	nothing_leaked
}

# A list of hosts that takes several messages.
many_hosts()
{
	local n

	for ((n = 1; n <= 150; n++)); do
		echo "host 10.7.0.$n"
	done >"$DIR/hosts.conf"
	line a c
	start a --set encrypt=require
	start c --set encrypt=require --config "$DIR/hosts.conf"
	steady a c
	whisper a 10.7.0.150
	shows a session '.[0].claims >= 151 and .[0].refused == 0'
}

gateway()
{
	trio require
	nodes world
	wire c world
	lm c link del to-world
	ip -n world address add 203.0.113.1/24 dev to-c
	ip -n c address add 203.0.113.2/24 dev to-world
	ip -n world address add 198.51.100.7/32 dev lo
	ip -n world route add default via 203.0.113.2
	ip -n c route add default via 203.0.113.1
	lm c prefix add 0.0.0.0/0
	eventually shows a prefix 'any(.prefix == "0.0.0.0/0")'
	whisper a 198.51.100.7

	# The default route covers no source that is known to be another router's.
	ip -n c address add 100.64.0.9/32 dev lo
	not pings c "$(field a ip4)" -I 100.64.0.9 -W1
	assert_equal 0 "$(echoes a Icmp)"
	pings world "$(field a ip4)"
	nothing_leaked
}

moving_host()
{
	two_lans --set encrypt=prefer
	watch_b
	plug h 5 a
	plug i 6 c
	eventually whisper h 10.9.0.6 -W2
	eventually whisper h 2001:db8:9::6 -W2
	move h c
	eventually pings h "$(field a ip4)"
	eventually whisper a 10.9.0.5 -W2
	nothing_leaked
}

held()
{
	ip -n a route show "$1" | grep lm0-new
}

require_refuses_clear()
{
	local a b

	trio require
	a=$(field a ip6) b=$(field b ip6)
	refused 1 prohibited whisper a "$b"
	has_trouble a session 'shows no card'
	refused 1 'unreachable' whisper a fd4c:6d72:6b00::1234
	not pings b "$a" -W1
	on a nft list ruleset | on b nft --check --file -
	on a nft flush ruleset
	eventually on a nft list chain inet landmark-encrypt in

	crash a
	not pings b "$a" -W1
	not whisper a "$b" -W1
	not whisper a "$b" -W1 -I lm0
	assert_equal 0 "$(echoes a Icmp6)"
	start a --set encrypt=require --set route=10.5.0.0/16
	eventually held 10.5.0.0/16
	stop a
	held 10.5.0.0/16
	not pings b "$a" -W1
	nothing_leaked

	start a
	eventually reaches b a
	not ip -n a link show lm0-new
	not on a nft list table inet landmark-encrypt
	silent ip -n a -6 route show proto 77
}

prefer()
{
	local c

	trio prefer
	c=$(field c ip6)
	pings a "$(field b ip6)" -W "$PATIENCE"
	whisper a "$c"
	sessions a c:up null:clear

	stop a
	stop c
	start a --set encrypt=prefer
	start c
	eventually reaches b c
	eventually refused 1 prohibited whisper a "$c"
	nothing_leaked
}

# The kernel's WireGuard goes on without an agent, so a ping alone would prove nothing.
recovered()
{
	whisper a "$(field c ip6)" -W1 && sessions a c:up && sessions c a:up
}

# remade NODE DEVICE OLD_INDEX
remade()
{
	ip -n "$1" -j link show "$2" | assert_json ".[0].ifindex != $3"
}

restarts()
{
	local node child before

	trio require
	eventually recovered
	# Only a sends, so c has to notice packets that it cannot read.
	for node in c a; do
		crash $node
		start $node --set encrypt=require
		eventually recovered
	done

	before=$(ip -n c -j link show lm0-wg | jq '.[0].ifindex')
	if child=$(pgrep -P "$(<"$DIR/c.pid")" wireguard-go); then
		kill -KILL "$child"
	else
		ip -n c link del lm0-wg
	fi
	eventually remade c lm0-wg "$before"
	eventually recovered

	ip -n a link del lm0-new
	eventually goes_by a fd4c:6d72:6b00::1234 lm0-new
	eventually recovered
	nothing_leaked
}

new_address()
{
	local before

	# Weak routers have their addresses from b, and so must change them when it goes.
	trio require --set role=weak
	whisper a "$(field c ip6)"
	before=$(field a address)$(field c address)
	wire a c
	crash b
	ip -n b link del to-a
	ip -n b link del to-c
	eventually test_moved "$before"
	eventually reaches a c
	shows a stats '.agent.sessions_opened == 1'
}

test_moved()
{
	[ "$(field a address)$(field c address)" != "$1" ]
}

narrow_link()
{
	trio require
	ip -n b link set to-c mtu 1336
	ip -n c link set to-b mtu 1336
	eventually reaches a c
	transfer a c "[$(field c ip6)]"
	transfer c a "[$(field a ip6)]"
}

eviction()
{
	line a b c
	start a --set encrypt=require --set max_sessions=1 --set session_idle_s=3
	start b --set encrypt=require
	start c --set encrypt=require
	steady a b c
	flow_begin a "$(field b ip6)"
	refused 1 prohibited whisper a "$(field c ip6)"
	has_trouble a session 'raise max_sessions'
	flow_end
	eventually sessions a
	eventually sessions b
	shows a stats '.agent.sessions_evicted == 1'
	whisper a "$(field c ip6)"
}

bad_settings()
{
	line a b
	refused 1 'trust' "$LANDMARKD" --check --set encrypt=require --set trust=off
	refused 1 'off, prefer' "$LANDMARKD" --check --set encrypt=yes
	if ! ip -n b link add wg type wireguard; then
		refused 2 'install wireguard-go' on a env PATH=/none "$LANDMARKD" \
			--state-dir "$DIR/a" --set encrypt=require
		silent on a nft list tables
	fi
	echo 'encrypt off' >"$DIR/conf"
	start a --config "$DIR/conf"
	eventually shows a status '.encrypt == "off"'
	echo 'encrypt require' >"$DIR/conf"
	signal HUP a
	eventually has_trouble a config 'only at a restart'
}

scene "the first ping is answered, and the router in between sees no payload" first_ping
scene "two routers may open a session at once" both_at_once
scene "prefixes are encrypted, and a source has to be claimed" prefixes
scene "a long list of hosts arrives whole" many_hosts
scene "traffic to a gateway is encrypted" gateway
scene "hosts are encrypted, and may move" moving_host
scene "under require nothing passes in clear, even with no agent" require_refuses_clear
scene "prefer falls back, but never for a router whose card it has seen" prefer
scene "a session recovers from restarts and deleted devices" restarts
scene "a session survives a new landmark address" new_address
scene "TCP crosses the narrowest link" narrow_link
scene "sessions are capped, and idle ones evicted" eviction
scene "bad settings are refused" bad_settings
