#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Peers over UDP: NATs, both IP versions, names, restarts, narrow paths and strangers.
# shellcheck disable=SC2016
. tests/agent/internet.sh

HUB4=192.0.2.1:$PORT HUB6="[2001:db8::1]:$PORT"

# crosses FROM TO: a packet of lm0's full size gets there and back.
crosses()
{
	pings "$1" "$(field "$2" ip6)" -s $(($(field "$1" mtu) - 48))
}

two_nats()
{
	hub
	behind a 2
	behind b 3
	join a --set "peer=$HUB4"
	join b --set "peer=$HUB6"
	eventually reaches a hub
	eventually crosses a b
	eventually crosses b a
	shows hub peer 'map([.name, .source, .state, .link]) | sort ==
		[["a", "incoming", "up", "lm0-ip4"], ["b", "incoming", "up", "lm0-ip6"]]'
	shows a peer 'map([.peer, .name, .endpoint]) == [[$hub, "hub", $hub]]' --arg hub "$HUB4"
	lm a peer | grep -E "^$HUB4 +hub +$HUB4 +up +config"
	shows a status '.trouble == []'

	ip -n nat-a address del 192.0.2.2/24 dev wan
	ip -n nat-a address add 192.0.2.22/24 dev wan
	eventually shows hub peer 'any(.name == "a" and (.endpoint | startswith("192.0.2.22:")))'
	eventually reaches b a
	shows hub neighbor 'length == 2 and all(.flaps == 0)'
	on hub nft list set ip landmark-peers known >"$DIR/known"
	grep -F 192.0.2.22 "$DIR/known"
	not grep -Fw 192.0.2.2 "$DIR/known"
}

pair()
{
	hub
	behind a 2
	join a --set "peer=$HUB4"
	eventually reaches a hub
}

restarts()
{
	pair
	settle a hub
	flow_begin a "$(field hub ip6)"
	crash hub
	join hub --set "listen=$PORT"
	settle hub a
	crash a
	join a --set "peer=$HUB4"
	settle a hub
	flow_end

	stop hub
	not ip -n hub link show lm0-ip4
	silent on hub nft list tables ip
	join hub --set "listen=$PORT"
	eventually reaches a hub

	# This is a reboot: nothing is left but the state directory.
	crash a
	on a "$LANDMARKD" --remove
	not ip -n a link show lm0-ip4
	join a --set "peer=$HUB4"
	eventually reaches a hub
	eventually shows hub peer 'length == 1'
}

saved_ruleset()
{
	pair
	on hub nft list ruleset >"$DIR/rules"
	grep -q landmark-peers "$DIR/rules"
	on net nft --check --file "$DIR/rules" 2>"$DIR/errors" && return
	grep 'datatype mismatch' "$DIR/errors"
	skip "known fault: this nft cannot read back the table landmark-peers"
}

meddling()
{
	pair
	on hub nft flush ruleset
	eventually on hub nft list chain ip landmark-peers input
	reaches a hub
	ip -n a link del lm0-ip4
	eventually reaches a hub
}

# replace_file FILE: for this script alone, whose mounts are private.
replace_file()
{
	cat >"$DIR/${1##*/}"
	mount --bind "$DIR/${1##*/}" "$1"
}

names()
{
	hub
	public a 2
	replace_file /etc/hosts <<<'127.0.0.1 localhost'
	replace_file /etc/nsswitch.conf <<<'hosts: files'
	join a --set "peer=Hub.Example:$PORT"
	eventually has_trouble a peer "hub.example:$PORT does not resolve"
	printf '%s hub.example\n' 192.0.2.99 192.0.2.1 >>"$DIR/hosts"
	echo 'multi on' | replace_file /etc/host.conf
	signal HUP a
	eventually reaches a hub
	shows a status '.trouble == []'

	ip -n hub address del 192.0.2.1/24 dev wan
	echo '2001:db8::1 hub.example' >"$DIR/hosts"
	eventually shows a peer '.[0].state == "up" and .[0].endpoint == $hub' --arg hub "$HUB6"
	eventually reaches a hub

	# The name server never answers.
	replace_file /etc/resolv.conf <<<$'nameserver 192.0.2.53\noptions timeout:30'
	echo 'hosts: dns' >"$DIR/nsswitch.conf"
	ip -n a neighbor add 192.0.2.53 lladdr 02:00:00:00:00:53 dev wan
	lm a peer add "slow.example:$PORT"
	eventually has_trouble a peer 'no name server has answered'
	shows hub neighbor 'any(.state == "up" and .flaps == 0 and .age_s >= 3)'
	umount /etc/{hosts,nsswitch.conf,host.conf,resolv.conf}
}

listed_twice()
{
	hub --set "peer=$HUB4" --set "peer=192.0.2.2:$PORT"
	ip -n hub address add 192.0.2.11/24 dev wan
	public a 2
	join a --set "listen=$PORT" --set "peer=$HUB4" --set "peer=$HUB4" \
		--set "peer=192.0.2.11:$PORT"
	eventually reaches a hub
	has_trouble a peer "$HUB4 is listed twice$"
	eventually has_trouble a peer "192.0.2.11:$PORT is listed twice: it is also $HUB4"
	eventually shows hub peer 'map(.state) | sort == ["self", "up"]'
	shows hub status '.trouble == [] and .neighbors == 1'
}

by_hand()
{
	hub
	public a 2
	join a
	eventually lm a peer add "$HUB4"
	eventually reaches a hub
	reload a
	shows a peer 'map([.source, .state]) == [["manual", "up"]]'
	refused 2 'does not call 192.0.2.9:1' lm a peer del 192.0.2.9:1
	refused 2 'HOST:PORT' lm a peer add 2001:db8::1
	lm a peer del "$HUB4"
	eventually shows hub peer '. == []'
	not ip -n a link show lm0-ip4
}

narrow_paths()
{
	local node

	hub
	behind a 2
	behind b 3
	public c 4
	ip -n nat-a link set wan mtu 576
	ip -n nat-a route replace 192.0.2.0/24 dev wan
	ip -n hub route add 192.0.2.2 dev wan mtu 576
	ip -n b link set wan mtu 1420
	ip -n c link set wan mtu 1280
	join a --set "peer=$HUB4"
	for node in b c; do
		join "$node" --set "peer=$HUB6"
	done
	eventually crosses a hub
	eventually crosses b hub
	shows b link 'any(.name == "lm0-ip6" and .mtu == 1350)'
	eventually has_trouble c no_data 'those of 1336 bytes are lost'
}

received()
{
	ip -n hub -j -s link show lm0-ip4 | jq '.[0].stats64.rx.packets'
}

# data_from NODE MAC: an empty data frame from that MAC address, in VXLAN, to the hub.
data_from()
{
	local mac

	mac=$(ip -n hub -j link show lm0-ip4 | jq -r '.[0].address'):$2
	printf '%b' "\x08\0\0\0LM\x01\0\x${mac//:/\\x}\x88\xb5padding" | on "$1" socat - "UDP:$HUB4"
}

strangers()
{
	local before mac

	pair
	public x 9
	on hub nft 'add table ip t; add counter ip t sent
		add chain ip t out { type filter hook output priority 0; }
		add rule ip t out ip daddr 192.0.2.9 counter name sent'
	"$LM" key "$DIR/other" >/dev/null
	join x --set "peer=$HUB4" --key-file "$DIR/other"
	eventually has_trouble x peer 'does not answer'
	shows hub stats '.agent.peer_strangers > 0'
	shows hub neighbor 'map(.name) == ["a"]'
	shows hub peer 'map(.name) == ["a"]'
	on hub nft list counter ip t sent | grep 'packets 0 '

	# With both agents paused, no other frame is counted, and the filter is not put back.
	mac=$(ip -n a -j link show lm0-ip4 | jq -r '.[0].address')
	signal STOP a
	signal STOP hub
	before=$(received)
	data_from x "$mac"
	assert_equal "$before" "$(received)"
	on hub nft delete table ip landmark-peers
	data_from x "$mac"
	assert_equal $((before + 1)) "$(received)"
}

# A NAT in front of the hub makes a's hellos, and nothing else, seem to come from another address.
stray_hellos()
{
	pair
	on hub nft 'add table ip t; add counter ip t strays
		add chain ip t pre { type filter hook prerouting priority -400; }
		add rule ip t pre @th,96,24 0x4c4d02 @th,248,8 0x81 counter name strays ip saddr set 192.0.2.9'
	eventually lacks 'packets [01] ' on hub nft list counter ip t strays
	not logged hub 'has moved'
	reaches hub a
}

bad_settings()
{
	local check=("$LANDMARKD" --check --key-file "$DIR/key") peer

	hub
	refused 1 'need a key or an authority' "$LANDMARKD" --check --set listen=1
	refused 1 'need a key or an authority' "$LANDMARKD" --check --set peer=a:1
	refused 1 'listen' "${check[@]}" --set listen=70000
	for peer in example.org :1 a:0 a:x '[fe80::1]:1' '[a]:1' 'a b:1' 2001:db8::1; do
		refused 1 'peer|host name|IPv6' "${check[@]}" --set "peer=$peer"
	done

	public a 2
	background a socat -u UDP4-RECV:$PORT /dev/null
	eventually grep -q ":$(printf %04X $PORT) " "/proc/$!/net/udp"
	join a --set "listen=$PORT"
	eventually has_trouble a peer "cannot use UDP port $PORT for lm0-ip4"
}

scene "routers behind two NATs talk through a listener, and follow a new address" two_nats
scene "either end may crash, stop or reboot" restarts
scene "a saved ruleset can be loaded again" saved_ruleset
scene "a firewall's reload and a deleted device are repaired" meddling
scene "names are looked up again, and never block the agent" names
scene "a peer that is listed twice is a warning, and the router itself is passed over" listed_twice
scene "lm peer adds and deletes" by_hand
scene "a narrow path works, or is named" narrow_paths
scene "a stranger gets no answer, and data comes only from a peer's endpoint" strangers
scene "a hello from another address moves no endpoint" stray_hellos
scene "bad settings are refused, and a port in use is named" bad_settings
