#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Administrative boundaries, over whichever data plane LM_DATAPATH names.
#
#      .------- b0 -------.      Each letter is a domain. b carries no transit traffic, and is
#     /        /  \        \     the short way from a0 to a4, and from a0 to c0. Every border
#    |       b2 -- b1 - c0  |    link ends at b0, b1 or d0, where frames are watched.
#    |                  |   |
#    |         .------ d0   |
#    |         |            |
#    a0 - a1 - a2 - a3 - - a4
. tests/netns/lab.sh

INSIDE=(a0 a1 a2 a3 a4)
WATCHED=(b0 b1 d0)

domains_up()
{
	printf '%s\n' 'a0 a1' 'a1 a2' 'a2 a3' 'a3 a4' 'b0 b1' 'b1 b2' 'b2 b0' \
		'a0 b0' 'a4 b0' 'b1 c0' 'a2 d0' 'd0 c0' >"$TMP/domains.txt"
	lab_up "$TMP/domains.txt" --on a0,a1,a2,a3,a4 --set domain=1 \
		--on b0,b1,b2 --set domain=2 --set transit=off --on c0 --set domain=3 --on d0 --set domain=4
	start_watching
	all_answer
}

# The filter takes data frames as they arrive, since BPF can send one past the outgoing tap.
start_watching()
{
	local router

	for router in "${WATCHED[@]}"; do
		behind "$router" tcpdump -Z root --immediate-mode -lnt -Q in -i any -s 96 -x ether proto 0x88b5 \
			>>"$TMP/$router.seen" 2>"$TMP/$router.err"
	done
	for router in "${WATCHED[@]}"; do
		wait_for "$PATIENCE" grep -q listening "$TMP/$router.err"
	done
}

# seen ROUTER: "INTERFACE SOURCE-ID DESTINATION-ID" for each frame.
seen()
{
	awk '/^[^\t]/ { link = $1; hex = ""; done = 0; next }
	     { for (i = 2; i <= NF; i++) hex = hex $i }
	     length(hex) >= 96 && !done++ { print link, substr(hex, 81, 16), substr(hex, 33, 16) }' \
		"$TMP/$1.seen"
}

# saw ROUTER SOURCE DESTINATION, by the first letter or two of their names.
saw()
{
	seen "$1" | grep -E " ($(ids_of "$2")) ($(ids_of "$3"))\$"
}

ids_of()
{
	local name ids=none

	for name in "${!id[@]}"; do
		[[ $name != "$1"* ]] || ids+="|${id[$name]}"
	done
	echo "$ids"
}

# never_saw ROUTER SOURCE DESTINATION [NEIGHBOUR]
# A ping that must be seen goes last. That shows the watcher works, and has caught up.
never_saw()
{
	local marker=${4:-a2} before

	before=$(saw "$1" "$marker" "$1" | wc -l)
	answers "$marker" "$1"
	wait_for "$PATIENCE" eval "((\$(saw $1 $marker $1 | wc -l) > $before))"
	! saw "$1" "$2" "$3" || fail "$1 saw those frames from $2 to $3"
}

nothing_has_left()
{
	never_saw b0 a a a0
	never_saw d0 a a a2
}

# shellcheck disable=SC2016
own_hierarchies()
{
	lmlab -j show | assert_json 'group_by(.domain) | length == 4 and all(
		map(.name) as $members | any(.global) and all(
			.address[0:4] == "f00\(.domain)" and (.global or (.parent | IN($members[])))))'
	on b2 lm -j landmark | assert_json 'map(select(.domain != 2)) | length >= 3 and all(.global)'
}

stays_inside()
{
	takes "${INSIDE[@]}"
	nothing_has_left
}

no_transit()
{
	takes a0 a1 a2 d0 c0
	wait_for "$PATIENCE" saw d0 a0 c0
	never_saw b0 a c a0
	never_saw b1 c a c0
}

no_way_round()
{
	lmlab link d0 c0 down
	settle
	wait_for "$PATIENCE" gets_error 'unreachable' a0 "${ip6[c0]}"
	answers a0 b1
	answers c0 b0
	never_saw b1 a c c0
	lmlab link d0 c0 up
	settle
	wait_for "$PATIENCE" answers a0 c0
}

own_costs()
{
	takes b0 b1
	on b0 lm link set to-b1 cost 80
	on a1 lm link set to-a2 cost 800
	wait_for "$PATIENCE" takes b0 b2 b1
	wait_for "$PATIENCE" neighbor a2 a1 '.cost == 800'
	settle
	stays_inside
	never_saw d0 b b a2
	on b0 lm link set to-b1 cost 0
	on a1 lm link set to-a2 cost 0
	settle
}

halves()
{
	lmlab link a1 a2 down
	wait_for "$PATIENCE" on a0 lm ping a1 count 1
	wait_for "$PATIENCE" on a1 lm ping a0 count 1
	wait_for "$PATIENCE" on a2 lm ping a4 count 1
	wait_for "$PATIENCE" on a4 lm ping a2 count 1
	wait_for "$PATIENCE" answers a0 a1
	wait_for "$PATIENCE" answers a4 a2
	lmlab link a1 a2 up
	settle
	all_answer
	stays_inside
}

addresses_inside()
{
	lmlab -j show | jq -c 'map(select(.domain == 1) | .address)'
}

# Each name is looked up once, so no cache can answer for the network.
outside_fails()
{
	local before round outside=(b0 b1 b2 c0 d0)

	for round in 1 2 3; do
		on a4 lm host add "during$round"
		on a4 lm host add "after$round"
	done
	lmlab -q wait --settled
	before=$(addresses_inside)
	keep_pinging a0 a4
	for round in 1 2 3; do
		printf '0s node %s start\n' b0 d0 >"$TMP/scenario"
		((round == 1)) || lmlab -q play "$TMP/scenario"
		on "a$((round - 1))" lm resolve "during$round"
		printf '0s node %s crash\n' "${outside[@]}" >"$TMP/scenario"
		lmlab -q play "$TMP/scenario"
		on "a$((round - 1))" lm resolve "after$round"
	done
	settle
	lmlab -j check --timeout 10s | assert_json '.running == 5 and .answered == 20'
	assert_equal "$before" "$(addresses_inside)"
	no_ping_lost
}

check "four domains come up on $DATAPATH, and every pair answers" domains_up
in_lab "each domain has a hierarchy of its own, and shows others only its globals" own_hierarchies
in_lab "a domain's traffic stays inside it, though a shorter path leaves" stays_inside
in_lab "third parties go round a domain that refuses transit" no_transit
in_lab "they get an error when there is no way round" no_way_round
in_lab "each domain sets its own costs, and no cost drives traffic out" own_costs
in_lab "a domain that is cut in two works in each half, and heals" halves
in_lab "nothing inside is lost or renumbered while all outside flaps and dies" outside_fails
