#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# "lm router" and "lm export": the whole network, from one router.
. tests/agent/lib.sh
. tests/upgrade/release.sh

ROUTERS=(a b c d e f g h i j)

# counts NODE ROUTERS LINKS
counts()
{
	lm "$1" export netjson timeout 500 | assert_json "(.nodes | length) == $2 and (.links | length) == $3"
}

# Prints the links of a NetJSON graph by their ends' names.
edges()
{
	jq -r '(.nodes | map({ (.id): .label }) | add) as $name |
		[.links[] | [$name[.source], $name[.target]] | sort | join("-")] | sort | join(" ")'
}

whole_network()
{
	local node

	line "${ROUTERS[@]}"
	wire c h
	start_all "${ROUTERS[@]}"
	settle "${ROUTERS[@]}"
	lm e link set to-f cost 20
	install "$LM" "$TMP/lm"
	on a "${NOBODY[@]}" "$TMP/lm" -j router >"$DIR/routers" 2>"$DIR/notes"
	not grep answer "$DIR/notes"
	for node in "${ROUTERS[@]}"; do
		# shellcheck disable=SC2016
		lm "$node" -j status | assert_json --slurpfile all "$DIR/routers" '. as $own | $all[0] |
			length == 10 and any(.answer == "full" and
			[.name, .id, .ip6, .ip4, .release] == ($own | [.name, .id, .ip6, .ip4, .release]))'
	done
	lm j router show name a | grep -E "^a +[0-9.]+ +$(field a ip6) +$(field a ip4) +[0-9.]+ +full"
	lm j export >"$DIR/graph"
	assert_equal 'a-b b-c c-d c-h d-e e-f f-g g-h h-i i-j' "$(edges <"$DIR/graph")"
	assert_json '[.links[].cost] | max == 2.5' <"$DIR/graph"
	assert_equal 'i-j' "$(lm j export local | edges)"
}

# The hub's answer takes several packets, and the names are as awkward as names can be.
hub()
{
	local node name

	nodes hub "${ROUTERS[@]}"
	name=$(printf '"<&%.0s' {1..20})
	start hub
	for node in "${ROUTERS[@]}"; do
		wire hub "$node"
		start "$node" --name "$name$node"
	done
	settle hub "${ROUTERS[@]}"
	counts a 11 10
	lm a export svg >"$DIR/picture.svg"
	assert_equal 11 "$(xmllint --xpath 'count(//*[name() = "circle"])' "$DIR/picture.svg")"
	assert_equal 10 "$(xmllint --xpath 'count(//*[name() = "line"])' "$DIR/picture.svg")"
	assert_equal 1 "$(xmllint --xpath "count(//*[text() = '${name}j'])" "$DIR/picture.svg")"
}

# Four questions of 1,200 bytes at 24 kbit/s start 0.4 s apart. Load can only make it slower.
paced()
{
	local began

	line a b c d
	start_all a b c d
	settle a b c d
	began=${EPOCHREALTIME/./}
	script -qec "nsenter --net=/run/netns/a $LM router show rate 24" /dev/null >"$DIR/terminal"
	((${EPOCHREALTIME/./} - began >= 1200000))
	grep -a 'asked 2 of about' "$DIR/terminal"
}

silent_routers()
{
	line a b c d e
	start_all a b d e
	start c --set hello_ms=20000
	settle a b c d e
	on d nft 'add table ip6 t; add chain ip6 t c { type filter hook input priority 0; };
		add rule ip6 t c udp dport 19533 drop'
	lm a -j router show timeout 300 2>"$DIR/notes" |
		assert_json 'map(.answer) == ["full", "full", "full", "probe", "full"]'
	grep -E '1 of 5 routers answered only probes.*: d$' "$DIR/notes"

	signal STOP c
	lm a -j router show timeout 300 2>"$DIR/notes" |
		assert_json 'any(.name == "c" and .answer == "none") and .[1].answer == "full"'
	grep -E 'did not answer: c' "$DIR/notes"
}

# question FROM ADDRESS TEXT BYTES: prints the length of the answer.
question()
{
	printf "%-$4s" "$3" | on "$1" socat -t 0.5 - "UDP6:[$2]:19533" | wc -c
}

answered()
{
	(($(question "$@") > 0))
}

bad_questions()
{
	local good='{"version":1,"after":null}' to

	line a b
	start_all a b
	settle a b
	to=$(field b ip6)
	assert_equal 0 "$(question a "$to" "$good" 100)"
	assert_equal 0 "$(question a "$to" '{"version":1,"after":7}' 1200)"
	assert_equal 0 "$(question a "$to" '[[[[' 1200)"
	assert_equal 0 "$(question b ::1 "$good" 1200)"
	eventually answered a "$to" "$good" 1200
}

old_routers()
{
	local node

	has_release || skip "git has no commit ${COMMIT:0:7} here"
	make_release
	DATAPATH=bpf
	line "${ROUTERS[@]}"
	start_all a c
	for node in b d e f g h i j; do
		LANDMARKD=$OLD/landmarkd start "$node"
	done
	settle "${ROUTERS[@]}"
	eventually counts a 10 9
	assert_equal 'a-b b-c c-d d-e e-f f-g g-h h-i i-j' "$(lm a export | edges)"
	shows a router '(map(select(.answer == "full").name) == ["a", "c"]) and
		(map(select(.release == "0.1.0").name) == ["b", "d"]) and all(.answer != "none")'
	shows j router 'length == 10'
}

scene "any user lists and exports every router and link" whole_network
scene "a hub's long answer is whole, and names stay text in the picture" hub
scene "questions are paced, and progress is shown" paced
scene "routers that are filtered or stopped are named" silent_routers
scene "short, malformed and foreign questions get no answer" bad_questions
scene "routers of 0.1.0 are crossed, and are found with their links" old_routers
