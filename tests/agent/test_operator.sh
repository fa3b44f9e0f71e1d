#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What an operator types: the configuration, reloads, filters, and commands that change nothing.
. tests/agent/lib.sh

running_configuration()
{
	line a b
	"$LM" key "$DIR/key"
	printf '%s\n' 'cost 16' 'cost 24' 'host web' 'ignore to-x' 'servers 2' 'host mail' >"$DIR/conf"
	start a --config "$DIR/conf" --key-file "$DIR/key"
	start b --key-file "$DIR/key"
	settle a b
	assert_equal 'cost 24' "$(lm a config show cost)"
	assert_equal $'host web\nhost mail' "$(lm a config show host)"
	assert_equal 'hello_ms 1000  # default' "$(lm a config show hello_ms)"
	assert_same "$(lm a config show key_fingerprint)" "$(lm b config show key_fingerprint)"
	lacks "$(cut -c-16 "$DIR/key")" lm a config
	refused 2 'has no "colour"' lm a config show colour

	# What it prints is a file that gives the same configuration.
	lm a config >"$DIR/printed"
	lm a -j config | jq -c 'map([.key, .value])' >"$DIR/before"
	stop a
	launch a --config "$DIR/printed"
	eventually shows a config "map([.key, .value]) == $(<"$DIR/before")"
}

reloads()
{
	line a b
	"$LM" key "$DIR/key"
	printf '%s\n' 'host web' 'host mail' 'cost 16' >"$DIR/conf"
	start a --config "$DIR/conf" --key-file "$DIR/key"
	eventually lm a status
	assert_equal 'nothing changed' "$(lm a reload)"
	printf '%s\n' 'host mail' 'host web' 'cost 16' >"$DIR/conf"
	lm a reload | grep 'only the order'
	printf '%s\n' 'host web' 'host ftp' 'cost 24' >"$DIR/conf"
	assert_equal $'- cost 16\n+ cost 24\n- host mail\n+ host ftp' "$(lm a reload)"
	shows a link 'all(.cost == 24)'
	"$LM" key >>"$DIR/key"
	lm a -j reload | assert_json '.changes | map([.action, .key]) == [["set", "key_fingerprint"]]'

	printf '%s\n' 'cost 32' 'colour red' >"$DIR/conf"
	refused 2 'running configuration stays: .*conf:2: unknown key "colour"' lm a reload
	printf '%s\n' 'cost 32' 'device lm1' >"$DIR/conf"
	refused 2 'device can change only at a restart' lm a reload
	assert_equal 'cost 24' "$(lm a config show cost)"
	install "$LM" "$TMP/lm"
	refused 2 'only root' on a "${NOBODY[@]}" "$TMP/lm" reload
}

# selects KEY VALUES WORD...: what that command lists on b.
selects()
{
	assert_equal "$2" "$(lm b -j "${@:3}" | jq -r "map(.$1) | unique | join(\" \")")"
}

filters()
{
	local address

	line a b c
	start_all a b c
	settle b a c
	selects name a neighbor show dev to-a
	selects name c neighbor show C state up
	selects name '' neighbor show c dev to-a
	selects name '' neighbor show state damped
	selects name to-c link show to-c
	selects name to-c link show dev to-c
	selects name c landmark show via c
	selects link to-a route show dev to-a
	address=$(field c address)
	selects prefix "$address" route show "$address"
	lm b -j route show match "$address" | assert_json "any(.prefix == \"$address\")"
	assert_same "$(lm b -j route | jq length)" "$(lm b -j route show root default | jq length)"
	selects prefix '' route show root 1.2.3.4
	refused 2 'no interface "eth9"' lm b neighbor show dev eth9
	refused 1 'not one of up' lm b neighbor show state happy
}

# once PATTERN WORD...: the command is silent, and when it is repeated it says why it need not be.
once()
{
	assert_equal '' "$(lm a "${@:2}" 2>&1)"
	refused 0 "nothing changed: $1" lm a "${@:2}"
}

no_change()
{
	line a b
	ip -n a address add 10.1.0.1/16 dev lo
	start_all a b
	settle a b
	refused 0 'there is no interface to-x' lm a link set to-x cost 16
	refused 0 'there is no interface eth9' lm a link add eth9
	refused 2 'eth8 is not a link' lm a link set eth8 cost 16
	refused 0 'nothing changed' lm a link set to-b
	refused 0 'nothing changed' lm a link add to-b
	refused 0 'nothing changed' lm a host add a
	once 'to-b is set that way' link set to-b cost 16
	once 'web is attached' host add web
	once '10.1.0.0/16 is announced' prefix add 10.1.0.0/16
	once 'that route' route add 1.2 via b

	stop a
	on a "$LANDMARKD" --remove
	refused 0 'no device lm0' on a "$LANDMARKD" --remove
	once 'the data plane' self set id 1 address 1 datapath "$DATAPATH"
	once 'the data plane' link add to-b
	once 'the data plane' neighbor add dev to-b lladdr 02:00:00:00:00:02 id 2
	once 'the data plane' route add 2 via 2
	once 'the data plane' binding add fd4c:6d72:6b00::2 address 2
}

bridge_port()
{
	line a b
	ip -n a link add br-mesh up type bridge
	ip -n a link set to-b master br-mesh
	launch a --state-dir "$DIR/a" to-b
	eventually has_trouble a link_down 'to-b is a port of br-mesh; name br-mesh instead'
	refused 2 'port of br-mesh' lm a link add to-b
	refused 2 'port of br-mesh' lm a link set to-b cost 16
}

bindings_once()
{
	line a b
	start_all a b
	settle a b
	eventually shows a binding '[.[] | select(.name == "b" and .role == "primary")] | length == 2'
	assert_equal 1 "$(lm a binding show b role primary | grep -c '^b ')"
	assert_equal 2 "$(lm a -d binding show b role primary | grep -c '^b ')"
}

scene "lm config prints what the agent runs by, and no key" running_configuration
scene "lm reload says what it changed, or why it could not" reloads
scene "listings take filters" filters
scene "a command that changes nothing says so" no_change
scene "a port's bridge is named" bridge_port
scene "lm binding shows a router once, though it is bound by name and by ID" bindings_once
