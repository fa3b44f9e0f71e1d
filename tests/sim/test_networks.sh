#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real networks, radios and the papers' experiments, at sizes that are quick.
. tests/lib.sh

loads()
{
	need_topology "$1"
	build/san/lmsim edges "$TOPOLOGIES/$1" >"$TMP/edges"
	assert_equal "# $2 routers, $3 links" "$(head -n 1 "$TMP/edges")"
}

# meets_the_targets TOPOLOGY [OPTION]...
meets_the_targets()
{
	build/lmsim run "$@" --check --json --set multipath=off >"$TMP/result"
	assert_json '.delivered == 1 and .table_mean <= 2 * (.nodes | sqrt) + 15
		and .stretch_mean <= 1.1 and .stretch_p99 <= 2' <"$TMP/result"
}

file_meets_the_targets()
{
	need_topology "$1"
	meets_the_targets "$TOPOLOGIES/$1"
}

packets_arrive_under_motion()
{
	build/lmsim run disk:100 --set radio=on --set warmup=20s --set motion=40s --check --json \
		>"$TMP/result"
	assert_json '.traffic_sent > 1500 and .address_changes > 0 and .radio_bytes_per_s_median > 0
		and .traffic_lost <= 0.05 * .traffic_sent' <"$TMP/result"
}

# experiment ROWS AWK-CONDITION NAME [OPTION]...: the condition holds in every row.
experiment()
{
	local rows=$1 condition=$2
	shift 2

	build/lmsim experiment "$@" --seeds 1 --csv >"$TMP/table"
	assert_equal "$rows" "$(awk -F, "NR > 1 && ($condition)" "$TMP/table" | tee /dev/stderr | wc -l)"
}

while read -r file nodes links; do
	check "$file loads" loads "$file" "$nodes" "$links"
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
for file in Geant2012.gml Ntt.gml ninux-roma.json Cogentco.gml freifunk-leipzig.json; do
	check "$file meets the targets" file_meets_the_targets $file
done
# This seed draws at most one router of level 2, and none of level 1 is heavy.
for spec in grid:10x10 grid:16x16 ring:100; do
	check "$spec meets the targets after a poor draw of levels" meets_the_targets $spec --seed 19
done
check "95% of packets arrive while every router moves" packets_arrive_under_motion
# shellcheck disable=SC2016
{
	check "experiment table7" experiment 37 '$7 > 0 && $7 >= $5' table7
	check "experiment addresses" experiment 4 '$5 >= $4 && ($2 != "root" || $5 > 0)' \
		addresses --vary routers=40
	check "experiment radius" experiment 5 '$3 > 5 && $5 >= 1' radius --vary routers=60
	check "experiment lattice" experiment 3 '$4 == 100 && $8 > 0 && $9 == 100' \
		lattice --vary routers=49
	check "experiment mobile" experiment 3 '$3 > 50 && $4 > 80' mobile --vary routers=25
	check "experiment rooftop" experiment 5 '$3 > 20 && $4 > 50' rooftop --vary routers=49
}
