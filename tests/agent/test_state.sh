#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Identity: what survives a restart, and what happens when the disk or the clock misbehaves.
. tests/agent/lib.sh

identity()
{
	lm "$1" -j status | jq -nec 'input | [.name, .id, .address, .ip4]'
}

is()
{
	assert_equal "$2" "$(identity "$1")"
}

# As after a power cut: the data plane goes too.
power_off()
{
	crash "$1"
	on "$1" "$LANDMARKD" --remove
}

killed()
{
	local before

	line a b c
	start_all a b c
	settle a b c
	lm b host add web
	ip -n b address add 10.3.0.1/16 dev lo
	lm b prefix add 10.3.0.0/16
	before=$(identity b)
	flow_begin a "$(field c ip6)"
	crash b
	launch b --state-dir "$DIR/b" 'to-*'
	eventually shows b status .settled
	flow_end
	is b "$before"
	logged b 'forwarding already'
	shows b host 'any(.name == "web" and .source == "manual")'
	shows a prefix 'any(.prefix == "10.3.0.0/16")'
}

killed_while_starting()
{
	local pause id

	line a b
	start_all a b
	settle a b
	id=$(field b id)
	for pause in 0 0.005 0.01 0.02 0.04 0.08; do
		power_off b
		start b
		sleep "$pause"
		crash b
		start b
		eventually reaches a b
	done
	assert_equal "$id" "$(field b id)"
}

lost()
{
	local id

	line a b
	start_all a b
	settle a b
	id=$(field b id)
	crash b
	rm -r "${DIR:?}/b"
	start b
	settle a b
	assert_equal "$id" "$(field b id)"

	power_off b
	rm -r "${DIR:?}/b"
	start b
	settle a b
	[ "$id" != "$(field b id)" ]
	eventually lm a ping b count 1
}

stale()
{
	line a b c
	start_all a b c
	settle a b c
	cp -r "$DIR/c" "$DIR/old"
	for n in 1 2 3 4; do
		ip -n c address add "10.$n.0.1/16" dev lo
		lm c prefix add "10.$n.0.0/16"
		eventually shows a prefix "length == $n"
	done
	crash c
	cp "$DIR"/old/* "$DIR/c"
	start c
	eventually shows a prefix 'length == 0'
	settle a b c
}

damaged()
{
	local id

	line a b
	start_all a b
	settle a b
	id=$(field b id)
	power_off b
	printf X | dd of="$DIR/b/recent" bs=1 seek=64 conv=notrunc
	start b
	settle a b
	logged b 'recent fails its checksum'
	assert_equal "$id" "$(field b id)"

	power_off b
	truncate -s 20 "$DIR/b/state"
	echo junk >"$DIR/b/recent"
	start b
	settle a b
	logged b 'state is cut short'
	grep -qx junk "$DIR/b/recent.bad"
}

# poke FILE OFFSET HEX: changes a state file, and its checksum to suit.
poke()
{
	head -c -16 "$1" >"$DIR/body"
	basenc -d --base16 <<<"$3" | dd of="$DIR/body" bs=1 seek="$2" conv=notrunc
	{
		cat "$DIR/body"
		b2sum -l 128 <"$DIR/body" | cut -c1-32 | tr a-f A-F | basenc -d --base16
	} >"$1"
}

wrapping()
{
	line a b
	start_all a b
	settle a b
	stop b
	rm "$DIR/b/recent"
	poke "$DIR/b/state" 14 FFFFFFFFFFFFFFFE
	poke "$DIR/b/state" 50 FFFFFFFD
	start b
	settle a b
	not logged b 'without it'
	for n in 1 2 3 4; do
		ip -n b address add "10.$n.0.1/16" dev lo
		lm b prefix add "10.$n.0.0/16"
		eventually shows a prefix "length == $n"
	done
	shows b landmark '.[0].seqno < 1000000'
	crash b
	start b
	eventually shows b prefix 'length == 4'
	settle a b
}

version_1()
{
	nodes a
	install -D tests/agent/state.v1 "$DIR/a/state"
	launch a --state-dir "$DIR/a" eth0
	eventually shows a status '.name == "alice" and .id == "0123456789abcdef"'
	shows a host 'any(.name == "192.0.2.7")'
}

# unwritable MOUNT-OPTIONS MESSAGE
unwritable()
{
	line a b
	mkdir /run/disk$cases
	mount -t tmpfs -o size=4k none /run/disk$cases
	head -c 4096 /dev/zero >/run/disk$cases/filler
	mount -o "remount,$1" /run/disk$cases
	start a
	start b --state-dir /run/disk$cases/b
	settle a b
	has_trouble b state "$2"
	lm b host add web
	lm a resolve web
	assert_equal 1 "$(grep -c 'cannot save' "$DIR/b.log")"

	mount -o remount,rw,size=1m /run/disk$cases
	eventually not has_trouble b state
	grep -q web /run/disk$cases/b/state
}

default_directory()
{
	local id

	[[ $PWD != /var/lib/* ]] || skip "the checkout is under /var/lib"
	mount -t tmpfs none /var/lib
	line a b
	launch a to-b
	launch b to-a
	settle a b
	lm a ping b count 1
	id=$(field a id)
	power_off a
	launch a to-b
	eventually shows a status ".id == \"$id\""
	test -s /var/lib/landmark/netns/a/state
	not logged a clone
}

# cloned GLOBAL [ROUTER]: c is a copy of a, which may be global; b and ROUTER lie between them.
cloned()
{
	line a b "${@:2}" c
	start_all "${@:2}"
	if $1; then
		start a
		start b --set role=weak
	else
		start a --set role=weak
		start b
	fi
	settle a b
	cp -r "$DIR/a" "$DIR/c"
	start c
	eventually differ a c
	logged a 'router "c" and this one, "a"' || logged c 'router "a" and this one, "c"'
	(has_trouble a clone) || has_trouble c clone
	settle b a c
	eventually lm b ping a count 1
	eventually lm b ping c count 1
}

name_leads_to()
{
	lm b -j resolve "$1" | assert_json ".owner == \"$(field "$2" id)\""
}

one_name_twice()
{
	line a b c
	start a --name pi
	start b
	eventually name_leads_to pi a
	start c --name pi
	eventually has_trouble a clone 'leads to that one'
	eventually has_trouble c clone 'leads to this one'
	stop c
	start c
	eventually name_leads_to pi a
	crash a
	eventually not lm b resolve pi
}

differ()
{
	local other

	other=$(field "$2" id) && shows "$1" status ".id != \"$other\""
}

# The plain program, because the sanitizer's library cannot share the preload.
wall_clock()
{
	local library=(/usr/lib/*/faketime/libfaketime.so.1) time

	line a b c
	start_all a c
	echo '@1970-01-01 00:00:01' >"$DIR/time"
	export FAKETIME_TIMESTAMP_FILE=$DIR/time FAKETIME_NO_CACHE=1 FAKETIME_DONT_FAKE_MONOTONIC=1
	assert_equal 1970 "$(LD_PRELOAD=${library[0]} date +%Y)"
	background b env "LD_PRELOAD=${library[0]}" build/landmarkd --datapath "$DATAPATH" \
		--state-dir "$DIR/b" 'to-*' 2>"$DIR/b.log"
	settle a b c
	flow_begin a "$(field c ip6)"
	for time in '@2031-01-01 00:00:00' '@2030-01-01 00:00:00'; do
		echo "$time" >"$DIR/time.new"
		mv "$DIR/time.new" "$DIR/time"
		eventually shows b status ".uptime_s > $(field b uptime_s) and .uptime_s < 1000"
	done
	flow_end
	shows b neighbor 'all(.flaps == 0 and .state == "up")'
}

scene "a killed agent comes back as it was, and transit loses nothing" killed
scene "an agent killed while it starts keeps its ID" killed_while_starting
scene "with its state lost, a router is accepted again" lost
scene "with stale state, a router is accepted again" stale
scene "damaged state is reported and set aside" damaged
scene "counters wrap" wrapping
scene "a version 1 state file is read" version_1
scene "a full disk gets a warning, and routing goes on" unwritable rw 'No space'
scene "a read-only disk gets a warning, and routing goes on" unwritable ro 'Read-only'
scene "namespaces have default names and state directories of their own" default_directory
scene "a clone is reported by name, and takes a new ID" cloned false d
scene "so is a clone that shares a neighbour with a global landmark" cloned true
scene "both routers of one name are told, and the name goes to the one that keeps it" one_name_twice
scene "the wall clock starts at 1970 and jumps" wall_clock
