#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# tests/bench/lab.sh [TOPOLOGY]: how long a lab takes to come up and answer, and how much
# memory its agents keep to themselves. Prints Markdown, and fails if a target is missed.
set -euo pipefail
. tests/bench/lib.sh
topology=${1:-grid:25x10}

trap '$lmlab -q down' EXIT
began=$EPOCHREALTIME
$lmlab up "$topology"
seconds=$(awk "BEGIN { printf \"%.1f\", $EPOCHREALTIME - $began }")
check=$($lmlab -j check --tries 1 --sample 5000) || true
memory=$(private_kib | sort -n)

echo "$topology: $(jq .nodes <<<"$check") routers on $($lmlab -j show | jq -r '.[0].datapath'), $(nproc) processors"
heading
row 'Up and answering' "$seconds" s 30
row "First pings lost, of $(jq .pairs <<<"$check")" "$(jq '.pairs - .answered' <<<"$check")" pings 0
memory_rows "$memory"
exit "$missed"
