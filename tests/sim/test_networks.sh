#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real networks, radios and the papers' experiments, at sizes that are quick.
# shellcheck disable=SC2016
. tests/lib.sh

# loads FILE ROUTERS LINKS
loads()
{
	build/san/lmsim edges "$1" >"$TMP/edges"
	assert_equal "# $2 routers, $3 links" "$(head -n 1 "$TMP/edges")"
}

file_loads()
{
	need_topology "$1"
	loads "$TOPOLOGIES/$1" "$2" "$3"
}

# written_loads HEAD NODE LINK TAIL: a ring of 1,000 in the format that these printf strings
# make. Like real maps, it has some links twice, and a link from a router to itself.
written_loads()
{
	awk -v head="$1" -v node="$2" -v link="$3" -v tail="$4" 'BEGIN {
		print head
		for (n = 0; n < 1000; n++) printf node "\n", n
		for (n = 0; n < 1010; n++) printf link "\n", n % 1000, (n + 1) % 1000
		printf tail "\n", 7, 7
	}' >"$TMP/written"
	loads "$TMP/written" 1000 1000
}

# meets_the_targets TOPOLOGY [OPTION]...: to jq, a missing key is less than any number.
meets_the_targets()
{
	build/lmsim run "$@" --check --json --set multipath=off >"$TMP/result"
	assert_json '.delivered == 1 and (.table_mean | numbers) <= 2 * (.nodes | sqrt) + 15
		and (.stretch_mean | numbers) <= 1.1 and (.stretch_p99 | numbers) <= 2' <"$TMP/result"
}

file_meets_the_targets()
{
	need_topology "$1"
	meets_the_targets "$TOPOLOGIES/$1"
}

# No radio tells its agent of a lost frame, so a neighbour that has left costs 3 s of packets.
packets_arrive_under_motion()
{
	build/lmsim run disk:100 --set radio=on --set warmup=20s --set motion=40s --check --json \
		>"$TMP/result"
	assert_json '.traffic_sent > 1900 and .address_changes > 30
		and .radio_bytes_per_s_median > 5000 and .radio_bytes_per_s_median < 50000
		and .traffic_lost <= 0.2 * .traffic_sent' <"$TMP/result"
}

# experiment ROWS FILTER NAME [OPTION]...: FILTER is true of the rows, each an object of its columns.
experiment()
{
	local rows=$1 filter=$2
	shift 2

	build/lmsim experiment "$@" --seeds 1 --csv >"$TMP/table"
	cat "$TMP/table"
	jq -Rn '[inputs | split(",")] | .[0] as $head | .[1:] |
		map([$head, .] | transpose | map({ (.[0]): (.[1] | tonumber? // .) }) | add)' "$TMP/table" |
		assert_json "def within(least; most): . >= least and . <= most;
			length == $rows and ($filter)"
}

# Each of these holds a small run to what the manual's page of experiments says of a large one.
convergence()
{
	experiment 37 'map(select(.Scenario == "boot")) as $boots
		| ($boots | map(select(.Network == "n50d7e3" and .C == 4) | {(.T_update): .}) | add) as $by
		| ($by["4 s"]["Converged (s)"] / $by["1 s"]["Converged (s)"] | within(2; 6))
		and ($by["1 s"]["Last loss (s)"] | within(4; 10))
		and ($by.default["Converged (s)"] | within(1; 6))
		and all($boots[] | select(.C == 4); .["Flat: converged (s)"] < .["Converged (s)"])
		and all(.[] | select(.Scenario | test("^crash")); .["Lost (%)"] <= 40)
		and all(.[] | select(.Scenario == "crash 1 global"); .Lost > 0)
		and all(.[] | select(.Scenario | test("^bring up")); .Lost <= 30)' table7
}

address_changes()
{
	experiment 4 'map({(.["What fails"]): .["New addresses / √N"]}) | add
		| .link < 0.4 and .local < 0.4 and (.global | within(0.5; 2)) and (.root | within(0.1; 3))' \
		addresses --vary routers=40
}

radius()
{
	experiment 5 '(map(.Routes) | . == unique)
		and (first | .["Routes / √N"] < 2.5 and (.["Path ratio"] | within(1.01; 1.1)))
		and (last | .["Routes / √N"] > 6 and .["Path ratio"] <= 1.005)
		and all(.["With quotas: routes"] <= 30 and .["With quotas: path ratio"] <= 1.1)' \
		radius --vary routers=60
}

# A network this small has no tiers, so L+ asks the same servers as Landmark does.
lattice()
{
	experiment 3 'all(.Packets > 150 and .["Delivered (%)"] == 100 and .["Lookups answered (%)"] == 100
			and (.["Median (kbit/s)"] | within(1; 3)) and (.["Hops in a lookup"] | within(2; 15)))
		and .[0]["Hops in a lookup"] == .[1]["Hops in a lookup"]' lattice --vary routers=49
}

# delivers ROWS PACKETS NAME [OPTION]...: a row has so few packets that each is up to 1% of it.
delivers()
{
	experiment "$1" "all(.Packets > $2"' and .["Delivered (%)"] >= 92 and .["Lost to lookups (%)"] < 1.5)
		and (map(.["Delivered (%)"]) | add / length >= 93)' "${@:3}"
}

while read -r file nodes links; do
	check "$file loads" file_loads "$file" "$nodes" "$links"
done <<EOF
Abilene.gml 11 14
Arpanet19728.gml 29 32
Geant2012.gml 40 61
Ntt.gml 47 63
Ntt.graphml 47 63
Interoute.gml 110 146
ninux-roma.json 147 191
Cogentco.gml 197 243
Cogentco.graphml 197 243
freifunk-leipzig.json 210 413
freifunk-altdorf.json 660 1348
Kdl.gml 754 895
freifunk-berlin.json 761 1123
freifunk-aachen.json 1972 5164
power.gml 4941 6594
as-oregon-2001.txt 10670 22002
EOF
check "a written GML file loads" written_loads 'graph [' 'node [ id %d ]' \
	'edge [ source %d target %d ]' 'edge [ source %d target %d ] ]'
check "a written GraphML file loads" written_loads \
	'<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="undirected">' \
	'<node id="%d"/>' '<edge source="%d" target="%d"/>' \
	'<edge source="%d" target="%d"/></graph></graphml>'
check "a written JSON file loads" written_loads '{"nodes": [], "links": [' '' \
	'{"source": "%d", "target": "%d"},' '{"source": "%d", "target": "%d"}]}'
check "a written edge list loads" written_loads '# a ring' '@node %d' '%d %d' '%d %d'
# These are shaped like the real ones: a backbone, a radio mesh, and a tree.
for spec in paper:200:20:3 disk:200 rtree:150; do
	check "$spec meets the targets" meets_the_targets $spec
done
for file in Geant2012.gml Ntt.gml ninux-roma.json Cogentco.gml freifunk-leipzig.json; do
	check "$file meets the targets" file_meets_the_targets $file
done
# This seed draws at most one router of level 2, and none of level 1 is heavy.
for spec in grid:10x10 grid:16x16 ring:100; do
	check "$spec meets the targets after a poor draw of levels" meets_the_targets $spec --seed 19
done
check "80% of packets arrive while every router moves" packets_arrive_under_motion
check "experiment table7" convergence
check "experiment addresses" address_changes
check "experiment radius" radius
check "experiment lattice" lattice
check "experiment mobile" delivers 3 90 mobile --vary routers=25
check "experiment rooftop" delivers 5 150 rooftop --vary routers=49
