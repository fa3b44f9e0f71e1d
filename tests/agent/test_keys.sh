#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. tests/agent/lib.sh

OLD=$(printf '1%.0s' {1..64})
NEW=$(printf 'b%.0s' {1..64})

# keys NODE KEY...
keys()
{
	(
		umask 077
		printf '%s\n' "${@:2}" >"$DIR/$1.key"
	)
}

start_keyed()
{
	keys "$@"
	start "$1" --key-file "$DIR/$1.key"
}

two_networks()
{
	local node

	nodes hub a b c d e
	ip -n hub link add br0 up type bridge
	for node in a b c d e; do
		wire hub "$node"
		ip -n hub link set "to-$node" master br0
	done
	start_keyed a "$OLD"
	start_keyed b "$OLD"
	start_keyed c "$NEW"
	start_keyed d "$NEW"
	start e
	settle a b
	settle c d
	eventually has_trouble a key 'another key'
	eventually has_trouble e key 'this one has none'
	shows a neighbor 'map(.name) == ["b"]'
	shows e neighbor 'length == 0'
	not lm a resolve c
}

rotation()
{
	local step node

	line a b c
	for node in a b c; do
		start_keyed "$node" "$OLD"
	done
	settle a b c
	flow_begin a "$(field c ip6)"
	for step in "$OLD $NEW" "$NEW $OLD" "$NEW"; do
		for node in a b c; do
			# shellcheck disable=SC2086
			keys "$node" $step
			reload "$node"
			lm "$node" host add "after-${#step}-${step:0:1}-$node"
			lm b resolve "after-${#step}-${step:0:1}-$node"
		done
	done
	keys b nonsense
	signal HUP b
	eventually has_trouble b config 'a key is 64'
	flow_end
	shows b status '.keys == 1'
	shows b stats '.protocol.bad_key == 0'
	crash c
	start_keyed c "$OLD"
	eventually has_trouble b key
}

# Sends each frame of a capture again.
replay()
{
	tcpdump -r "$DIR/capture" -xx 2>/dev/null |
		awk '/^\t/ { $1 = ""; printf "%s", toupper($0); next } NR > 1 { print "" } END { print "" }' |
		while read -r frame; do
			basenc -d --base16 <<<"${frame// /}" >"$DIR/frame"
			on b socat -u "$DIR/frame" INTERFACE:to-a
		done
}

replayed()
{
	local capture

	line a b
	background a tcpdump -Z root --immediate-mode -U -Q in -i to-b -c 40 -w "$DIR/capture" \
		ether proto 0x88b6 2>"$DIR/tcpdump"
	capture=$!
	eventually grep -q listening "$DIR/tcpdump"
	start_keyed a "$OLD"
	start_keyed b "$OLD"
	settle a b
	kill "$capture" || true
	replay
	eventually shows a stats '.protocol.replayed > 0'
	shows a neighbor '.[0].state == "up" and .[0].flaps == 0'

	crash b
	crash a
	start_keyed a "$OLD"
	eventually lm a status
	replay
	shows a stats '.protocol.frames_received > 3'
	shows a status '.neighbors == 0'
}

scene "networks with different keys on one segment do not merge" two_networks
scene "keys are rotated with no loss, and a bad file keeps the old" rotation
scene "recorded frames are refused, even after a restart" replayed
