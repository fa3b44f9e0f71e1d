#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Links and routers fail under real traffic, over whichever data plane LM_DATAPATH names.
. tests/netns/lab.sh

# Each case takes a link of its own, so that none is damped for what another did.
link_fails()
{
	local from=$1 to=${*: -2:1} fault=${*: -1}

	takes "$from" "$to"
	lmlab link "$from" "$to" "$fault"
	settle
	takes "${@:1:$#-1}"
	all_answer
	lmlab link "$from" "$to" up
	settle
	takes "$from" "$to"
}

one_way()
{
	lmlab link n4 n5 oneway
	settle
	wait_for "$PATIENCE" neighbor n5 n4 '.state == "one-way"'
	takes n4 n3 n2 n1 n0 n5
	takes n5 n0 n1 n2 n3 n4
	all_answer
	lmlab link n4 n5 up
	settle
}

crash()
{
	local victim

	victim=$(lmlab -j show | jq -r 'map(select(.global))[0].name')
	lmlab node "$victim" crash
	settle
	lmlab -j check --timeout 10s | assert_json '.running == 5 and .answered == 20'
	lmlab node "$victim" start
	settle
	lmlab -j check --timeout 10s | assert_json '.answered == 30'
	on "$victim" lm -j status | assert_json ".ip6 == \"${ip6[$victim]}\""
}

# All that was sent has to come back, and to have passed through n1 both ways.
restart()
{
	local pid before

	takes n0 n1 n2
	answers n0 n2
	pid=$(on n1 lm -j status | jq .pid)
	before=$(counter n1 forwarded)
	keep_pinging n0 n2
	lmlab node n1 restart
	settle
	on n1 lm -j status | assert_json ".pid != $pid"
	no_ping_lost
	exceeds $((before + 2 * pings - 1)) n1 forwarded
}

# A link within a landmark's radius may be used though it is not the best, so go beyond any.
cost_by_hand()
{
	on n3 lm link set to-n4 cost 800
	wait_for "$PATIENCE" takes n3 n2 n1 n0 n5 n4
	wait_for "$PATIENCE" takes n4 n5 n0 n1 n2 n3
	on n3 lm link set to-n4 cost 0
	wait_for "$PATIENCE" takes n3 n4
}

# Loss is counted over many hellos, so they are sent more often.
cost_follows_loss()
{
	lab_up line:3 --set hello_ms=250
	neighbor n1 n2 '.cost == 8'
	lmlab link n1 n2 loss 35
	wait_for "$PATIENCE" neighbor n1 n2 '.state == "up" and .cost > 8 and .loss_percent > 0'
	neighbor n1 n0 '.cost == 8'
}

flapping_link()
{
	local flaps=0

	until neighbor n0 n5 '.state == "damped"' || neighbor n5 n0 '.state == "damped"'; do
		((++flaps <= 12)) || fail "not damped after 12 flaps"
		lmlab link n0 n5 down
		wait_for "$PATIENCE" eval "! neighbor n5 n0 '.state == \"up\"'"
		lmlab link n0 n5 up
		wait_for "$PATIENCE" neighbor n0 n5 '.state == "up" or .state == "damped"'
	done
	((flaps > 1)) || fail "damped after a single failure"
	wait_for "$PATIENCE" takes n0 n5
}

# A ring whose first four routers are weak, and a newcomer that is next to all six.
wheel_up()
{
	printf '%s\n' '0 1' '1 2' '2 3' '3 4' '4 5' '5 0' 'new '{0..5} >"$TMP/wheel.txt"
	lab_up "$TMP/wheel.txt" --on n0,n1,n2,n3 --set role=weak
	no_weak_router_leads
	lmlab node new crash
	settle
}

no_weak_router_leads()
{
	lmlab -j show | assert_json 'any(.global) and
		(map(select(.name | test("n[0-3]"))) | length == 4 and all(.level == 0 and .global == false))'
}

globals()
{
	lmlab -j show | jq -c 'map(select(.global and .name != "new") | [.name, .address])'
}

# It has no state each time, so it draws a new ID and a new level.
flapping_newcomer()
{
	local before

	lmlab -q wait --settled
	before=$(globals)
	[ "$before" != '[]' ] || fail "there is no global"
	for _ in 1 2 3; do
		rm -r "/run/lmlab/$LMLAB/new"
		lmlab node new start
		wait_for "$PATIENCE" on new lm resolve n4
		wait_for "$PATIENCE" on n4 lm ping new count 1
		assert_equal "$before" "$(globals)"
		lmlab node new crash
	done
	settle
	assert_equal "$before" "$(globals)"
}

echoes()
{
	local line

	echo "$1" >&"${session[1]}"
	read -rt "$PATIENCE" line <&"${session[0]}" || fail "the connection carries nothing $1"
	assert_equal "$1" "$line"
}

# Both ends are weak, so neither is the parent that fails.
address_change()
{
	local old

	old=$(on n2 lm -j status)
	behind n2 socat TCP6-LISTEN:7 PIPE
	wait_for "$PATIENCE" listens n2 tcp 7
	coproc session { on n0 socat - "TCP6:[${ip6[n2]}]:7"; }
	echoes before
	lmlab node "$(jq -r .parent_name <<<"$old")" crash
	echoes during
	settle
	on n2 lm -j status | assert_json ".address != $(jq .address <<<"$old")"
	echoes after
}

# Without netem, a fifth of the frames is held back in a slow class, for the rest to overtake.
impair()
{
	on "$1" tc qdisc add dev "$2" root netem loss 20% duplicate 10% delay 20ms reorder 50% && return
	on "$1" tc -batch - <<-END
		qdisc add dev $2 root handle 1: htb default 1
		class add dev $2 parent 1: classid 1:1 htb rate 1gbit quantum 1500
		class add dev $2 parent 1: classid 1:2 htb rate 16kbit burst 1 cburst 1 quantum 1500
	END
	on "$1" nft -f - <<-END
		table netdev impair {
			chain $2 {
				type filter hook egress device "$2" priority 0
				numgen random mod 100 < 20 drop
				numgen random mod 100 < 20 meta priority set 1:2
				meta mark 0 numgen random mod 100 < 10 meta mark set 1 dup to "$2"
			}
		}
	END
}

bad_links()
{
	local n resent=0

	lab_up ring:5 --no-start
	for n in {0..4}; do
		impair "n$n" "to-n$(((n + 1) % 5))"
		impair "n$n" "to-n$(((n + 4) % 5))"
	done
	printf '0s node %s start\n' {0..4} >"$TMP/start"
	lmlab -q play "$TMP/start"
	settle
	for n in {0..4}; do
		resent=$((resent + $(counter "n$n" retransmits)))
	done
	((resent)) || fail "the links lost nothing"
}

check "a ring of six comes up on $DATAPATH" lab_up ring:6
in_lab "no transit packet is lost while an agent is killed and restarted" restart
in_lab "traffic goes round a lost carrier, and comes back" link_fails n0 n5 n4 n3 n2 n1 down
in_lab "traffic goes round a silent link, and comes back" link_fails n2 n1 n0 n5 n4 n3 drop
in_lab "a link that works one way is not used" one_way
in_lab "a cost that is set by hand holds both ways" cost_by_hand
in_lab "a global crashes, and comes back as itself" crash
in_lab "a flapping link is damped, and then used again" flapping_link
check "cost follows loss" cost_follows_loss
check "weak routers stay at level 0" wheel_up
in_lab "a flapping newcomer deposes no global" flapping_newcomer
in_lab "a TCP connection outlives a change of address" address_change
in_lab "weak routers are not promoted when their parent dies" no_weak_router_leads
check "20% loss, with reordering and duplication, on every link" bad_links
