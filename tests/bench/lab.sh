#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# tests/bench/lab.sh [TOPOLOGY]: how long a lab takes to come up and answer, and how much
# memory its agents keep to themselves. Prints Markdown, and fails if a target is missed.
set -euo pipefail
export LC_ALL=C LMLAB=bench$$
topology=${1:-grid:25x10}
lmlab=build/lmlab
missed=0

# row WHAT VALUE UNIT MOST
row()
{
	local verdict=met

	awk "BEGIN { exit !($2 <= $4) }" || verdict=MISSED missed=1
	echo "| $1 | $2 $3 | $4 $3 | $verdict |"
}

# Memory that is no file's: heap, stack, and the libraries' data.
private_kib()
{
	$lmlab -j show | jq -r '.[] | "/proc/\(.pid)/status"' | xargs grep -h RssAnon | tr -dc '0-9\n'
}

trap '$lmlab -q down' EXIT
began=$EPOCHREALTIME
$lmlab up "$topology"
seconds=$(awk "BEGIN { printf \"%.1f\", $EPOCHREALTIME - $began }")
check=$($lmlab -j check --tries 1 --sample 5000) || true
memory=$(private_kib | sort -n)

echo "$topology: $(jq .nodes <<<"$check") routers on $($lmlab -j show | jq -r '.[0].datapath'), $(nproc) processors"
echo
echo '| | Measured | Target, at most | |'
echo '|---|---|---|---|'
row 'Up and answering' "$seconds" s 30
row "First pings lost, of $(jq .pairs <<<"$check")" "$(jq '.pairs - .answered' <<<"$check")" pings 0
row 'Private memory of the median agent' "$(jq -s '.[length / 2 | floor]' <<<"$memory")" KiB 1024
row 'Private memory of the largest agent' "${memory##*$'\n'}" KiB 1024
exit $missed
