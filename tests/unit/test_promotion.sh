#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each special rule for promoting and demoting globals has a case here that fails without it.
# Three more are elsewhere: test_routing.c has the lower bound on N and the wait for news from
# afar, and tests/sim/test_networks.sh has the splitting of large regions after a poor draw.
. tests/lib.sh

# runs SEEDS TOPOLOGY [OPTION]...: prints an array with the result for each seed.
runs()
{
	local seeds=$1 seed
	shift

	: >"$TMP/runs"
	for ((seed = 1; seed <= seeds; seed++)); do
		build/lmsim run "$@" --seed "$seed" --set probes=100 --set idle=1s \
			--set perfect_binding=on --check --json --quiet >>"$TMP/runs" || return
	done
	jq -s . "$TMP/runs"
}

# at_most LIMIT FILTER SEEDS TOPOLOGY [OPTION]...: the mean of that jq filter over the seeds.
at_most()
{
	local limit=$1 filter=$2 mean
	shift 2

	mean=$(runs "$@" | jq "map($filter) | add / length")
	echo "the mean is $mean"
	assert_json ". != null and . <= $limit" <<<"$mean"
}

# A grid, and beyond its corner two hubs in a row. Hub b is global by its own 30 leaves.
hubs()
{
	local leaf

	build/lmsim edges grid:17x17
	printf '0 a\na b\n'
	for leaf in {1..30}; do
		printf 'a a%s\nb b%s\n' "$leaf" "$leaf"
	done
}

# leaves TIME STATE: a scenario in which the links to all of b's leaves take that state.
leaves()
{
	printf "$1 link b b%s $2\n" {1..30}
}

a_light_global_stays_reachable()
{
	{ leaves 20s down; echo "45s link a a1 down"; } >"$TMP/scenario"
	runs 1 "$TMP/hubs" --scenario "$TMP/scenario" --set talk=off --set b:talk=on --set 288:talk=on |
		assert_json '.[0] | .traffic_sent > 100 and .traffic_lost == 0'
}

# Two rules bear on this. An old global waits longer before it is demoted, and the leaves, which
# become roots while they are cut off, are demoted without waiting when they come back.
a_brief_loss_demotes_no_old_global()
{
	{ leaves 100s down; leaves 105s up; } >"$TMP/scenario"
	runs 1 "$TMP/hubs" --scenario "$TMP/scenario" --set traffic=0 --trace "$TMP/trace" >/dev/null
	grep -q '^[0-9.]* b new address: ' "$TMP/trace" || fail "the trace has no address of b's"
	assert_equal "" "$(awk '$1 >= 100 && $2 == "b" && $4 == "address:"' "$TMP/trace")"
}

hubs >"$TMP/hubs"
MOVES='.address_changes / .nodes'
TABLE='.table_mean / (2 * (.nodes | sqrt) + 15)'

# Four rules bear on this: the low bar for promotion, the wait for a first global, the longer root
# wait of low levels, and taking no first address just before a promotion.
check "a cold start changes few addresses" at_most 0.265 "$MOVES" 16 grid:12x12
check "the wait restarts while N grows" at_most 0.3 "$MOVES" 4 ring:400
check "the bar rises once there are enough globals" \
	at_most 0.55 "$MOVES" 6 ring:150 --set delay=50ms
check "surplus globals are demoted" at_most 1 "$TABLE" 2 grid:14x14 --set skew=20s
check "a light global stays reachable until it is demoted" a_light_global_stays_reachable
check "a brief loss of its children demotes no old global" a_brief_loss_demotes_no_old_global
