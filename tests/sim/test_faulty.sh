#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# One router starts to lie in a settled network.
. tests/lib.sh

QUICK=(--set probes=400 --set traffic=0 --set idle=1s --set limit=60s --json --quiet)

# liars TOPOLOGY SEED: the global with the most children, a landmark below one, and one of level 0.
liars()
{
	build/lmsim run "$1" --seed "$2" "${QUICK[@]}" --set probes=0 --dump "$TMP/dump" >/dev/null
	jq -r '.nodes as $all | ($all | map(select(.global) | .name as $name |
			[($all | map(select(.parent == $name)) | length), $name]) | max[1]),
		($all | map(select(.global | not)) | first(.[] | select(.level > 0)).name,
			first(.[] | select(.level == 0)).name)' "$TMP/dump"
}

# lie TOPOLOGY SEED ROUTER SETTINGS FILTER: the run settles, delivers everything and meets FILTER.
lie()
{
	local setting

	for setting in $4; do
		echo "30s set $3:$setting"
	done >"$TMP/scenario"
	echo "$1, seed $2, router $3: $4"
	build/lmsim run "$1" --seed "$2" --scenario "$TMP/scenario" "${QUICK[@]}" |
		jq '{settled, delivered, nodes, readdressed, bindings_mean, bindings_max, suspects}' |
		assert_json ".settled and .delivered == 1 and ($5)"
}

CONTAINED='.readdressed <= .nodes / 10 and .bindings_max <= 5 * .bindings_mean'

# contains_lies TOPOLOGY SEED
contains_lies()
{
	local global landmark low

	{ read -r global; read -r landmark; read -r low; } < <(liars "$@")
	lie "$@" "$global" false_metric=0 '.suspects == 1'
	lie "$@" "$global" false_weight=16777216 "$CONTAINED and .suspects == 1"
	lie "$@" "$global" 'false_weight=1000 false_level=15' "$CONTAINED and .suspects == 1"
	lie "$@" "$landmark" false_weight=25 "$CONTAINED"
	lie "$@" "$low" false_weight=1000 "$CONTAINED and .suspects == 1"
	lie "$@" "$low" false_level=15 "$CONTAINED and .suspects == 1"
}

# Only in a network this large is a global of weight 1 too light to be flooded.
an_understated_global_stays_reachable()
{
	lie ring:300 1 "$(liars ring:300 1 | sed -n 1p)" false_weight=1 "$CONTAINED"
}

a_lie_from_the_start_is_outgrown()
{
	build/lmsim run grid:8x8 --set 27:false_weight=1000000 "${QUICK[@]}" --set limit=120s |
		assert_json '.settled and .delivered == 1 and .globals >= 4 and
			.bindings_max <= 5 * .bindings_mean and .suspects == 1'
}

a_blocked_router_is_gone_round()
{
	build/lmsim run grid:6x6 --set 14:false_metric=16 --set 14:blocked=on "${QUICK[@]}" \
		--set probes=0 --dump "$TMP/dump" >/dev/null
	assert_json '[.nodes[].routes[].via] | length > 500 and all(. != "14")' <"$TMP/dump"
}

honest_hubs_are_believed()
{
	build/lmsim run "$1" --scenario <(echo "60s set idle=1s") "${QUICK[@]}" --check |
		assert_json '.suspects == 0 and .counters.impossible == 0 and
			.bindings_max <= 3.5 * .bindings_mean'
}

check "lies are contained in a grid" contains_lies grid:11x11 1
check "lies are contained among hubs" contains_lies hubs:120 2
check "an understated global stays reachable" an_understated_global_stays_reachable
check "a false weight that is believed lets the network settle" lie grid:10x10 1 20 false_weight=40 true
check "a lie from the start is outgrown" a_lie_from_the_start_is_outgrown
check "too many routers one hop away are a last resort" \
	lie grid:8x8 1 27 false_metric=8 '.suspects == 1'
check "a leaf's distances are not believed" lie grid:8x8 1 27 'false_metric=16 leaf=on' true
check "a blocked router is gone round" a_blocked_router_is_gone_round
for spec in hubs:300 tree:300:16; do
	check "nobody is suspected in $spec" honest_hubs_are_believed $spec
done
