#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# tests/bench/soak.sh [SECONDS [TOPOLOGY]]: whether real agents' memory levels off under churn,
# hosts that come and go, and lookups of names that do not exist. Every third router fails again
# and again; the rest run throughout, and are measured. Prints Markdown, and fails on a miss.
set -euo pipefail
export LC_ALL=C LMLAB=soak$$
duration=${1:-600} topology=${2:-grid:5x5}
lmlab=build/lmlab
readonly STRANGERS=400 HOSTS=20 MOST_GROWTH=1.05
readonly FAULTS=(down drop oneway) FATES=(crash leave kill)
RANDOM=1

if [[ ! $duration =~ ^[1-9][0-9]{1,5}$ ]] || ((duration < 40)); then
	echo "usage: $0 [SECONDS, at least 40 [TOPOLOGY]]" >&2
	exit 2
fi
samples=$(mktemp)
trap '$lmlab -q down; rm -f "$samples"' EXIT

on()
{
	nsenter --net="/run/netns/lmlab.$LMLAB.$1" "${@:2}"
}

# No name is used twice, so nothing that is kept for one can be reused for the next.
ask_for_strangers()
{
	on "$1" build/lm resolve "nobody-$round" >/dev/null 2>&1 &
	# shellcheck disable=SC2016
	on "$1" bash -c 'for ((i = 1; i <= $2; i++)); do
		echo >"/dev/udp/fd4c:6d72:6b00::dead:$1:$i/9"
	done' - "$(printf %x "$round")" "$STRANGERS" 2>/dev/null || true
}

# hosts NODE add|del
hosts()
{
	for ((i = 0; i < HOSTS; i++)); do
		on "$1" build/lm host "$2" "guest-$round-$i"
	done
}

play_round()
{
	local asker=${steady[RANDOM % ${#steady[@]}]} owner=${steady[RANDOM % ${#steady[@]}]}
	local victim=${shaky[RANDOM % ${#shaky[@]}]} a b

	read -r a b <<<"${links[RANDOM % ${#links[@]}]}"
	hosts "$owner" add
	$lmlab -q link "$a" "$b" "${FAULTS[RANDOM % 3]}"
	$lmlab -q node "$victim" "${FATES[RANDOM % 3]}"
	ask_for_strangers "$asker"
	sleep 3
	$lmlab -q node "$victim" start
	$lmlab -q link "$a" "$b" up
	hosts "$owner" del
	wait
}

# The quarter of the run, and the steady agents' private KiB and open files.
sample()
{
	local pid kib=0 files=0 open

	for pid in "${pids[@]}"; do
		kib=$((kib + $(awk '/^RssAnon/ { print $2 }' "/proc/$pid/status")))
		open=("/proc/$pid/fd/"*)
		files=$((files + ${#open[@]}))
	done
	echo "$(((SECONDS - began) * 4 / duration)) $kib $files"
}

# row WHAT COLUMN: its mean for each agent in each quarter, and the last against the one before.
row()
{
	awk -v what="$1" -v column="$2" -v agents="${#pids[@]}" -v most="$MOST_GROWTH" '
		{ q = $1 > 3 ? 3 : $1; sum[q] += $column / agents; count[q]++ }
		END {
			printf "| %s |", what
			for (q = 0; q < 4; q++)
				printf " %.0f |", mean[q] = sum[q] / count[q]
			growth = mean[3] / mean[2]
			printf " %.3f | %s | %s |\n", growth, most, growth <= most ? "met" : "MISSED"
			exit growth > most
		}' "$samples"
}

$lmlab up "$topology"
steady=() shaky=() pids=()
while read -r name pid; do
	if (((${#steady[@]} + ${#shaky[@]}) % 3 == 1)); then
		shaky+=("$name")
	else
		steady+=("$name") pids+=("$pid")
	fi
done < <($lmlab -j show | jq -r '.[] | "\(.name) \(.pid)"')
mapfile -t links < <($lmlab -j export |
	jq -r '.links[].properties | "\(.target_interface[3:]) \(.source_interface[3:])"')

began=$SECONDS
for ((round = 1; SECONDS - began < duration; round++)); do
	play_round
	sample >>"$samples"
done
$lmlab -q wait
check=$($lmlab -j check) || true

missed=0
echo "$topology: $((round - 1)) rounds in $duration s, with $(((round - 1) * (STRANGERS + 1))) unknown names"
echo
echo '| For each agent, by quarter | 1st | 2nd | 3rd | 4th | 4th over 3rd | Target, at most | |'
echo '|---|--:|--:|--:|--:|--:|--:|---|'
row 'Private KiB' 2 || missed=1
row 'Open files' 3 || missed=1
echo
jq -er '"Afterwards, \(.answered) of \(.pairs) pairs answer."' <<<"$check"
jq -e '.answered == .pairs' <<<"$check" >/dev/null || missed=1
exit $missed
