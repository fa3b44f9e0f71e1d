#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Keys, pins and authorities, with real agents.
. tests/agent/lib.sh

OLD_RELEASE=${LM_OLD_RELEASE:-build/release-0.1.0/build}

ca()
{
	"$LM" ca "$@" dir "$DIR/${CA:-ca}"
}

# enrol NODE [allow LIST]
enrol()
{
	eventually lm "$1" trust request >/dev/null
	lm "$1" trust request | ca sign - "${@:2}" >"$DIR/$1.card"
	lm "$1" trust install "$DIR/$1.card"
}

# joined NODE...: until the first reaches the others.
joined()
{
	local node

	for node in "${@:2}"; do
		eventually answers "$1" "$node"
	done
}

answers()
{
	pings "$1" "$(field "$2" ip6)" -W0.3
}

# members NODE...: starts them under a new authority, and waits for the network.
members()
{
	local node

	ca init
	for node; do
		start "$node" --set trust=ca
	done
	for node; do
		enrol "$node"
	done
	joined "$@"
}

# lists NODE VERB FILTER
lists()
{
	lm "$1" -j trust "$2" | assert_json "$3"
}

key_of()
{
	lm "$1" -j trust | jq -er .key
}

# resolves NODE NAME OWNER
resolves()
{
	lm "$1" -j resolve "$2" | assert_json ".ip6 == \"$(field "$3" ip6)\""
}

echoes()
{
	on "$1" nstat -asz IcmpInEchos | awk '/IcmpInEchos/ { print $2 }'
}

# serve NODE ADDRESS/LENGTH PREFIX
serve()
{
	ip -n "$1" address add "$2" dev lo
	lm "$1" prefix add "$3"
}

old_state()
{
	local before key

	line a b
	mkdir "$DIR/a"
	start_all a b
	joined a b
	before=$(lm a -j status | jq -c '[.id, .ip6, .ip4]')
	stop a
	# What is left is all that release 0.1.0 keeps.
	rm "$DIR/a/secret"
	start a --set trust=first
	eventually test -s "$DIR/a/secret"
	key=$(key_of a)
	assert_equal 600 "$(stat -c %a "$DIR/a/secret")"
	assert_same "$before" "$(lm a -j status | jq -c '[.id, .ip6, .ip4]')"
	crash a
	start a --set trust=first
	joined a b
	assert_same "$key" "$(key_of a)"
	# A router that has no card is still found by name.
	eventually resolves a b b
	not grep -F "$(cut -d' ' -f2 "$DIR/a/secret")" "$DIR/a.log"
}

first_key()
{
	line a b c
	start a --set trust=first
	start b
	start c --set trust=first
	joined a b c
	eventually resolves a c c
	lists a pins "any(.claim == \"c\" and .key == \"$(key_of c)\")"
	stop a
	crash c
	rm "$DIR/c/secret"
	start a --set trust=first
	start c --set trust=first
	joined a b c
	eventually refused 2 'no right' lm a resolve c
	has_trouble a trust 'its key has changed'
	lm a trust forget c
	eventually resolves a c c
	lists a pins "any(.claim == \"c\" and .key == \"$(key_of c)\")"
}

# The thief is nearer to a than the owner is, and its claims are later and more specific.
thief()
{
	local mode=$1

	line thief a b owner
	start_all_with "$mode" thief a b owner
	serve owner 10.1.0.1/16 10.1.0.0/16
	lm owner host add bank
	if [ "$mode" = ca ]; then
		ca init
		enrol owner allow requested
		enrol a
		enrol b
		enrol thief
	fi
	joined a b owner thief
	eventually resolves a bank owner
	eventually pings a 10.1.0.1
	[ "$mode" = ca ] || eventually lists owner pins 'any(.claim == "bank")'

	serve thief 10.1.0.1/24 10.1.0.0/24
	lm thief prefix add 10.1.0.0/16
	lm thief host add bank
	lm thief host add 10.1.0.9
	eventually has_trouble a trust 'thief.* is refused 10.1.0.0/24'
	eventually has_trouble owner trust 'thief.* is refused bank'
	eventually shows thief host 'all(.name != "bank")'
	eventually resolves a bank owner
	eventually pings a 10.1.0.1
	eventually pings a 10.1.0.2
	eventually pings a 10.1.0.9
	has_trouble a trust 'thief.* is refused 10.1.0.9'
	lacks 10.1.0.0/24 ip -n a route

	# Nor does it inherit them.
	stop owner
	lm thief host add bank
	not pings a 10.1.0.3 -W0.3
	eventually refused 2 'no right' lm a resolve bank
	assert_equal 0 "$(echoes thief)"

	# The same router does get the traffic once it has the right.
	if [ "$mode" = ca ]; then
		enrol thief allow bank,10.1.0.0/24
	else
		eventually lists a cards 'any(.name == "thief" and any(.claims[]; . == "bank"))'
		lm a trust accept thief
	fi
	eventually pings a 10.1.0.3
	eventually resolves a bank thief
	(($(echoes thief) > 0))
}

start_all_with()
{
	local node

	for node in "${@:2}"; do
		start "$node" --set "trust=$1"
	done
	for node in "${@:2}"; do
		eventually lm "$node" status
	done
}

strangers()
{
	line plain a b other
	start plain
	start other --set trust=ca
	eventually has_trouble other trust 'no card'
	CA=theirs ca init
	CA=theirs enrol other
	members a b
	eventually has_trouble a trust 'to-plain: .*it has no card'
	eventually has_trouble b trust 'to-other: .*no authority of ours'
	shows a neighbor 'map([.name, .member]) == [["b", true]]'
	shows b neighbor 'map(.name) == ["a"]'
	eventually resolves a b b
	eventually pings a "$(field b ip4)"
}

revocation()
{
	local node

	line a b c d
	wire b d
	members a b c d
	stop d
	ca revoke c | lm a trust install -
	eventually has_trouble c trust 'card has been revoked'
	eventually shows b neighbor 'map(.name) == ["a"]'
	not pings a "$(field c ip6)" -W0.3

	# A router that was away learns of it, and one that is alone remembers it.
	start d --set trust=ca
	eventually lists d revocations 'length == 1'
	eventually shows d neighbor 'map(.name) == ["b"]'
	eventually grep -q ^revocation "$DIR/d/trust"
	for node in a b d; do
		crash "$node"
	done
	start d --set trust=ca
	eventually has_trouble d trust 'to-c: .*revoked'
	shows d neighbor 'length == 0'

	lm c trust request >"$DIR/request"
	refused 2 'has been revoked' ca sign "$DIR/request"
	crash c
	rm "$DIR/c/secret"
	start c --set trust=ca
	enrol c
	eventually reaches c d
}

new_authority()
{
	local node old

	line a b c
	members a b c
	old=$(lm a -j trust | jq -r '.authorities[0]')
	eventually pings a "$(field c ip4)"
	flow_begin a "$(field c ip4)"
	CA=new ca init from "$DIR/ca"
	CA=new refused 2 'lm trust add' enrol a
	for node in a b c; do
		CA=new ca export | lm "$node" trust add -
	done
	refused 2 "signed this router's card" lm a trust del "$old"
	for node in a b c; do
		CA=new enrol "$node"
		flow_goes_on
	done
	for node in a b c; do
		lm "$node" trust del "$old"
		flow_goes_on
	done
	flow_end
	shows b neighbor 'length == 2 and all(.flaps == 0)'
	refused 2 'does not trust' enrol a
}

old_transit()
{
	local node

	[ -x "$OLD_RELEASE/landmarkd" ] || skip "release 0.1.0 is not built; tests/upgrade builds it"
	line a old1 old2 b c
	"$LM" key "$DIR/key"
	ca init
	for node in old1 old2; do
		DATAPATH=bpf LANDMARKD=$OLD_RELEASE/landmarkd start "$node" --key-file "$DIR/key"
	done
	start a --set trust=ca --key-file "$DIR/key"
	start b --set trust=ca --key-file "$DIR/key"
	start c --set trust=ca
	for node in a b c; do
		enrol "$node"
	done
	joined a b c
	eventually resolves a c c
	eventually resolves a b b
	eventually refused 2 'no right' lm a resolve old2
	shows old2 stats '.protocol.malformed == 0'
	ca revoke c | lm a trust install -
	eventually shows b neighbor 'map(.name) == ["old2"]'
}

wrong_files()
{
	local id

	line a b
	members a b
	lm a trust request >"$DIR/request"
	sed '2s/.\{9\}$//' "$DIR/a.card" >"$DIR/cut"
	: >"$DIR/empty"
	refused 2 'cut:2: this is a card that is damaged' lm a trust install "$DIR/cut"
	refused 2 'b.card:2: .*card of "b"' lm a trust install "$DIR/b.card"
	refused 2 'request:1: this is a request' lm a trust install "$DIR/request"
	refused 2 'secret:1: this is a private key' lm a trust install "$DIR/ca/secret"
	refused 2 'empty is empty' lm a trust install "$DIR/empty"
	refused 2 'missing' lm a trust install "$DIR/missing"
	refused 2 'Makefile:[0-9]+: this was not written' lm a trust install Makefile
	refused 2 'a.card:1: this is an authority' ca sign "$DIR/a.card"
	refused 2 'bits set' ca sign "$DIR/request" allow 10.0.0.1/8
	refused 2 'holds keys already' ca init
	refused 2 'no card has' ca revoke nobody
	CA=theirs ca init
	CA=theirs ca export >"$DIR/theirs.txt"
	refused 2 'new authority' lm a trust install "$DIR/theirs.txt"
	install -m 755 "$LM" "$TMP/lm"
	refused 2 'only root' on a "${NOBODY[@]}" "$TMP/lm" trust add - <"$DIR/theirs.txt"
	shows a trust '.card.state == "good" and (.authorities | length) == 1'
	reaches a b

	# A second router cannot be given a name that is taken.
	crash b
	start b --set trust=ca --name a
	eventually has_trouble b trust 'does not allow a,'
	lm b trust request >"$DIR/request"
	refused 2 'a is taken' ca sign "$DIR/request"
	CA=next ca init from "$DIR/ca"
	CA=next refused 2 'a is taken' ca sign "$DIR/request"

	# Nor can a host be granted whose name hashes to another router's ID.
	stop b
	lm a trust request >"$DIR/request"
	lm a host add printer
	id=$(lm a -j host | jq -r '.[] | select(.name == "printer").id')
	on b "$LM" self set id "$id" address 1
	launch b --name b2 --state-dir "$DIR/b2" --set trust=ca to-a
	enrol b
	refused 2 'printer is taken by router "b2"' ca sign "$DIR/request" allow printer

	stop a
	printf 'revocation AA\0AA\n' >>"$DIR/a/trust"
	start a --set trust=ca
	eventually has_trouble a trust 'a/trust:3: .*damaged'
	shows a trust '.card.state == "good"'
	crash a
	truncate -s 20 "$DIR/a/secret"
	refused 2 'a/secret:1: .*damaged' on a "$LANDMARKD" --state-dir "$DIR/a" --set trust=ca to-b
	assert_equal 20 "$(stat -c %s "$DIR/a/secret")"
}

scene "a state directory gains keys, and keeps its ID and addresses" old_state
scene "trust first pins a key across restarts, and reports a change" first_key
scene "under trust first, a later claim to a name or prefix gets no traffic" thief first
scene "under an authority, a member gets no traffic for what is not on its card" thief ca
scene "only routers with a card from the authority become neighbours" strangers
scene "a revocation spreads, survives restarts and cuts the router off" revocation
scene "the authority changes with no packet lost" new_authority
scene "cards and revocations cross routers of release 0.1.0" old_transit
scene "a damaged or wrong file is named, and changes nothing" wrong_files
