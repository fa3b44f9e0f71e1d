#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lmsim compare and --scheme, as a user meets them.
. tests/lib.sh
# Otherwise a pipe would hide what a sanitizer found.
set -o pipefail

lmsim()
{
	build/san/lmsim "$@" --quiet
}

every_scheme_has_a_full_row()
{
	lmsim compare grid:4x4 --json --svg "$TMP/plot.svg" >"$TMP/grid.json"
	assert_json '[.schemes[].scheme] == ["landmark", "flat", "cartesian", "regions", "area"]
		and (.failure | test("^link .* down$"))
		and all(.schemes[]; .delivered == 1 and .delivered_after == 1 and .repair_s != null
			and .repair_s < 1 and .stretch_mean < 1.1 and .table_mean >= 3
			and .start_bytes_per_node > 500)' <"$TMP/grid.json"
	assert_json '.schemes[1] | .table_mean == 15 and .stretch_mean == 1' <"$TMP/grid.json"
	assert_equal 5 "$(grep -c '<circle' "$TMP/plot.svg")"
}

formats_agree()
{
	local args=(compare ring:8 --schemes 'area,cartesian') routes

	routes=$(lmsim "${args[@]}" --json | jq '.schemes[0].table_max')
	assert_same "$routes" "$(lmsim "${args[@]}" --csv | awk -F, '$1 == "area" { print $5 }')"
	assert_same "$routes" "$(lmsim "${args[@]}" | awk '$1 == "area" { print $4 }')"
	assert_same "$(lmsim "${args[@]}")" "$(lmsim "${args[@]}")"
}

the_failure_can_be_routed_round()
{
	printf '%s\n' 'a b' 'b c' 'c a' 'c d' 'd e' 'e f' 'f g' >"$TMP/kite.txt"
	lmsim compare "$TMP/kite.txt" --schemes area --json |
		assert_json '.failure == "link b c down" or .failure == "link c a down"'
	lmsim compare line:4 --schemes area --json |
		assert_json '(.failure | test("^none")) and .schemes[0].repair_s == null'
}

a_silent_failure_takes_three_seconds()
{
	echo '30s link 0 1 drop' >"$TMP/drop.txt"
	lmsim compare ring:6 --schemes cartesian,regions,area --scenario "$TMP/drop.txt" --json |
		assert_json 'all(.schemes[]; .outage_s > 2 and .outage_s < 4 and .traffic_lost > 0)'
}

no_repair_time_without_a_repair()
{
	printf '%s\n' '1.a 2.a' '2.a 1.b' '1.b 1.a' >"$TMP/cut.txt"
	echo '30s link 1.a 2.a down' >"$TMP/down.txt"
	lmsim compare "$TMP/cut.txt" --schemes area --set mend=0 --scenario "$TMP/down.txt" --json |
		assert_json '.schemes[0] | .repair_s == null and .delivered_after < 1'
}

one_refusal_leaves_the_rest()
{
	lmsim compare ring:6 --schemes regions,cartesian --set names=Country >"$TMP/out"
	grep -q "^regions .*cannot run: .*no router has the attribute 'Country'" "$TMP/out"
	grep -Eq '^cartesian +100.00' "$TMP/out"
}

too_large_is_refused()
{
	local scheme

	for scheme in flat cartesian regions area; do
		refused 2 'too large' lmsim run star:10000 --scheme "$scheme"
	done
}

names_stay_text()
{
	local file="$TMP/<a&b>\".txt"

	printf 'a b\n' >"$file"
	lmsim compare "$file" --schemes area --json --svg "$TMP/odd.svg" |
		assert_json ".topology == \$file" --arg file "$file"
	grep -q '&#60;a&#38;b&#62;' "$TMP/odd.svg"
}

mistakes_are_explained()
{
	refused 1 'no scheme "ospf"' lmsim compare ring:4 --schemes area,ospf
	refused 1 'none of these schemes has' lmsim compare ring:4 --set colour=red
	refused 1 'not both' lmsim compare ring:4 --json --csv
	refused 2 'cannot write' lmsim compare ring:4 --svg "$TMP/no/such.svg"
	refused 1 'flood_limit is .* from 1 to' lmsim run ring:4 --scheme cartesian --set flood_limit=0
	refused 1 'for one router' lmsim run ring:4 --scheme cartesian --set congested=1
	refused 1 'has no link to 2' lmsim run ring:4 --scheme regions --set 0:oneway=2,1
	echo '9s scheme 0 send *.nowhere' >"$TMP/send.txt"
	refused 1 "send.txt:1: nothing is named 'nowhere'" \
		lmsim run ring:4 --scheme regions --scenario "$TMP/send.txt"
	refused 2 'broadcast CENTRE RADIUS' lmsim run ring:4 --scheme cartesian --scenario "$TMP/send.txt"
}

# notes FILE: three of its routers have no position, and all have a country.
notes()
{
	lmsim run "$1" --scheme cartesian --json |
		assert_json '.delivered == 1 and (.note | test("3 without placed amid"))'
	lmsim run "$1" --scheme regions --set names=Country --json |
		assert_json '.delivered == 1 and (.note | test("attribute Country"))'
}

notes_on_a_real_map()
{
	need_topology Geant2012.gml
	notes "$TOPOLOGIES/Geant2012.gml"
}

notes_on_a_made_map()
{
	local n place

	for ((n = 0; n < 16; n++)); do
		place="lon=$((n % 4)) lat=$((n / 4))"
		((n != 5 && n != 6 && n != 10)) || place=
		echo "@node $n Country=c$((n / 8)) $place"
		((n % 4 == 3)) || echo "$n $((n + 1))"
		((n >= 12)) || echo "$n $((n + 4))"
	done >"$TMP/map.txt"
	notes "$TMP/map.txt"
}

check "every scheme has a full row, and a point in the plot" every_scheme_has_a_full_row
check "text, CSV and JSON agree, and repeat" formats_agree
check "the failure is a busy link with a way round" the_failure_can_be_routed_round
check "a silent failure takes three seconds to notice" a_silent_failure_takes_three_seconds
check "a scheme that does not repair has no repair time" no_repair_time_without_a_repair
check "a scheme that cannot run leaves the rest of the table" one_refusal_leaves_the_rest
check "a topology that is too large is refused" too_large_is_refused
check "a file's name stays text" names_stay_text
check "mistakes are explained" mistakes_are_explained
check "the note says what was configured beforehand" notes_on_a_made_map
check "the same on a real map" notes_on_a_real_map
