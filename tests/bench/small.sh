#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# tests/bench/small.sh [TOPOLOGY]: the size of the smallest build, and the private memory of agents
# in a large lab once each has carried traffic. Prints Markdown, and fails if a target is missed.
set -euo pipefail
. tests/bench/lib.sh
topology=${1:-disk:1000}
small=build/cross/musl/small

trap '$lmlab -q down' EXIT
$lmlab up "$topology" >&2
routers=$($lmlab -j show | jq length)
$lmlab check --sample $((5 * routers)) >&2
memory=$(private_kib | sort -n)

echo "$topology: $routers routers on $($lmlab -j show | jq -r '.[0].datapath')"
heading
row "The agent and lm for $(uname -m) with musl, stripped" \
	$(($(cat "$small/landmarkd" "$small/lm" | wc -c) / 1000)) KB 600
memory_rows "$memory"
exit "$missed"
