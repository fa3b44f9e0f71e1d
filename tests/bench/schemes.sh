#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# tests/bench/schemes.sh [--update PAGE] [SECTION]...
# Prints the tables of Documentation/results/schemes.md.
# Each is printed, or put into PAGE between <!-- SECTION --> and <!-- end -->. They are counts and
# simulated times from fixed seeds, so they do not depend on the machine. LM_COMPARED names other
# topologies to compare on.
set -euo pipefail
shopt -s inherit_errexit

topologies=${LM_TOPOLOGIES:-}
files=(Geant2012.gml ninux-roma.json Cogentco.gml freifunk-leipzig.json freifunk-altdorf.json
	Kdl.gml freifunk-berlin.json)
[ -z "${LM_COMPARED:-}" ] || read -ra files <<<"$LM_COMPARED"
# Set LM_RESULTS to a directory to keep each topology's results, and reuse those that are there.
results=${LM_RESULTS:-}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Cells for one row of `lmsim compare --json`.
# shellcheck disable=SC2016
cells='def fixed($n): if . == null then "-" else (. * pow(10; $n) | round) as $v | ($v | tostring)
	| if $n == 0 then . else ("0" * ($n + 1 - length) // "") + . | .[:-$n] + "." + .[-$n:] end end;
def percent: if . == null then "-" else . * 1000 | floor / 10 | tostring + "%" end;
def row: "| " + join(" | ") + " |";'

compared()
{
	local json=${results:-$scratch}/$1.json

	if [ ! -s "$json" ]; then
		echo "comparing on $1" >&2
		build/lmsim compare "$topologies/$1" --json --quiet >"$scratch/new"
		mv "$scratch/new" "$json"
	fi
	cat "$json"
}

# grid FILTER: a row for each topology, and what FILTER makes of each scheme.
grid()
{
	local file

	echo '| Topology | Routers | landmark | flat | cartesian | regions | area |'
	echo '|---|--:|--:|--:|--:|--:|--:|'
	for file in "${files[@]}"; do
		compared "$file" | jq -r --arg name "${file%.*}" "$cells"'
			[$name, .nodes, (.schemes[] | if .ran then '"$1"' else "too large" end)] | row'
	done
}

section_tables()
{
	grid '(.table_mean | fixed(0)) + " at " + (.stretch_mean | fixed(2))
		+ if .delivered < 1 then " (" + (.delivered | percent) + ")" else "" end'
}

section_traffic()
{
	grid '(.start_bytes_per_node / 1000 | fixed(0)) + " / " + (.demand_bytes_per_probe | fixed(0))'
}

section_repair()
{
	grid 'if .repair_s then (.outage_s | fixed(2)) + " / " + (.repair_s | fixed(1))
		else .delivered_after | percent end'
}

section_churn()
{
	echo '| Scheme | Packets lost | Delivered afterwards |'
	echo '|---|--:|--:|'
	build/lmsim compare "$topologies/Cogentco.gml" --scenario churn:40 --json --quiet |
		jq -r "$cells"'.schemes[] | [.scheme, .traffic_lost, (.delivered_after | percent)] | row'
}

# How much longer the mean path is than the shortest, over every pair and five seeds.
longer()
{
	local seed

	for seed in 1 2 3 4 5; do
		build/lmsim run "$topologies/Arpanet19728.gml" --scheme cartesian --seed "$seed" \
			--json --check --quiet "$@"
	done | jq -rs 'map(.hops_mean / .shortest_mean) | "\((add / length - 1) * 100 | round)%"'
}

section_arpanet()
{
	local published=(27% 21%) used=(--scenario "$scratch/use" --set traffic=1000) levels
	local first learned plain

	# Any event starts the background traffic, from which the routers learn.
	echo '10s set flow=1' >"$scratch/use"
	echo '| Levels | Paper, 1986 map | 1972 map, first packets | 1972 map, once routes are learned | The same, with retrace=0 |'
	echo '|---|--:|--:|--:|--:|'
	for levels in 1 2; do
		first=$(longer --set levels=$levels)
		learned=$(longer --set levels=$levels "${used[@]}")
		plain=$(longer --set levels=$levels "${used[@]}" --set retrace=0)
		echo "| $levels | ${published[levels - 1]} | $first | $learned | $plain |"
	done
	printf '\n%s\n' 'The paper used the 48-node ARPANET of January 1986. This is the 29-node map of August 1972.'
}

section_area()
{
	build/lmsim experiment area --quiet
}

update()
{
	awk -v mark="<!-- $2 -->" -v table="$scratch/table" '
		$0 == "<!-- end -->" { skip = 0 }
		!skip { print }
		$0 == mark { skip = 1; while ((getline line <table) > 0) print line }
	' "$1" >"$scratch/page"
	cp "$scratch/page" "$1"
}

page=
if [ "${1:-}" = --update ]; then
	page=$2
	shift 2
fi
(($#)) || set -- tables traffic repair churn arpanet area

for section; do
	if ! declare -F "section_$section" >/dev/null; then
		echo "$0: there is no section '$section'" >&2
		exit 1
	fi
	if [ "$section" != area ] && [ ! -d "$topologies" ]; then
		echo "$0: skipping $section: set LM_TOPOLOGIES to the folder of real topologies" >&2
		continue
	fi
	"section_$section" >"$scratch/table"
	if [ -n "$page" ]; then
		update "$page" "$section"
	else
		cat "$scratch/table"
	fi
done
