#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# tests/bench/restart.sh [ROUNDS [TOPOLOGY]]: restarts every agent of a lab within 3 s, in random
# order, and 10 s later has each router's name looked up by another. Fails if a name is lost.
set -euo pipefail
export LC_ALL=C LMLAB=restart$$
rounds=${1:-20}
topology=${2:-grid:10x10}
lmlab=build/lmlab
within_ms=3000
heal_s=10
scenario=$(mktemp)
failed=0

since()
{
	awk "BEGIN { printf \"%.1f\", $EPOCHREALTIME - $1 }"
}

# Prints a line for each name that does not lead to its router.
lost_names()
{
	local asker name

	while read -r asker name; do
		$lmlab exec "$asker" build/lm -j resolve "$name" 2>&1 </dev/null |
			grep -q "\"owner_name\": *\"$name\"" || echo "$name"
	done < <(paste <(shuf <<<"$nodes") <(echo "$nodes"))
}

trap '$lmlab -q down; rm -f "$scenario"' EXIT
$lmlab -q up "$topology"
nodes=$($lmlab -j show | jq -r '.[].name')
ids=$($lmlab -j show | jq -r '.[].id')
count=$(wc -l <<<"$nodes")

echo "$topology: $count routers on $($lmlab -j show | jq -r '.[0].datapath'), $(nproc) processors"
echo
echo "| Round | Restarts took, s | Names lost $heal_s s later |"
echo '|---|---|---|'
for ((round = 1; round <= rounds; round++)); do
	shuf <<<"$ids" | awk -v gap=$((within_ms / count)) \
		'{ print (NR - 1) * gap "ms agent " $0 " restart" }' >"$scenario"
	began=$EPOCHREALTIME
	$lmlab -q play "$scenario" >/dev/null
	took=$(since "$began")
	sleep $heal_s
	lost=$(lost_names | wc -l)
	echo "| $round | $took | $lost |"
	((lost == 0)) || failed=1
done
exit $failed
