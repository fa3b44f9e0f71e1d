#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lmsim as its users run it, built with the sanitizers.
. tests/lib.sh
# Otherwise a pipe would hide what --check or a sanitizer found.
set -o pipefail

lmsim()
{
	build/san/lmsim "$@"
}

# The grid's shortest paths average three hops. Each router has four names, with three copies of
# each, and an idle one sends about 50 bytes a second.
reports_what_the_interface_promises()
{
	lmsim run grid:5x4 --json --set hosts=2 | assert_json '
		.nodes == 20 and .links == 31 and .delivered == 1 and .probes == 380 and .settled
		and .table_mean > 8 and .table_mean <= 24 and .table_max > .table_mean
		and .shortest_mean == 3 and .hops_mean < 3.3 and .stretch_mean < 1.1
		and .converge_s > 0.5 and .converge_s < 10
		and .idle_bytes_per_node_s > 30 and .idle_bytes_per_node_s < 65
		and .bindings_mean == 12 and .bindings_max > 12 and .bindings_max <= 36
		and .bytes.update > 0 and .messages.hello > 0 and .load_by_level.global > 0'
}

same_seed_same_bytes()
{
	local run

	for run in a b c; do
		lmsim run hubs:25 --seed "$([ $run = c ] && echo 8 || echo 7)" --scenario churn:10 \
			--set reorder=5% --set duplicate=5% --json --trace "$TMP/$run.trace" \
			--dump "$TMP/$run.dump" --svg "$TMP/$run.svg" >"$TMP/$run.json"
	done
	for kind in json trace dump svg; do
		cmp "$TMP/a.$kind" "$TMP/b.$kind"
		! cmp -s "$TMP/a.$kind" "$TMP/c.$kind" || fail "another seed gave the same $kind"
	done
}

# shellcheck disable=SC2016
dump_names_neighbours()
{
	echo '30s node 5 crash' >"$TMP/crash"
	lmsim run line:6 --scenario "$TMP/crash" --dump - | assert_json '
		(.nodes | map(.name)) == ["0", "1", "2", "3", "4"]
		and (.nodes | map(.address) | unique | length) == 5
		and all(.nodes[]; (.name | tonumber) as $n | any(.routes[]; .via == null)
			and all(.routes[]; (.prefix | test("^[0-9a-f]{16}$")) and .len >= 16
				and (.via == null or ((.via | tonumber) - $n | fabs) == 1)))'
}

a_silent_failure_loses_packets()
{
	echo '30s link 0 1 drop' >"$TMP/drop"
	lmsim run ring:8 --scenario "$TMP/drop" --json | assert_json '
		.links == 7 and .delivered == 1 and .traffic_lost > 0
		and .traffic_lost == ([.traffic_drops[]] | add) and .last_loss_s > 1.5 and .last_loss_s < 4
		and .converge_s >= .last_loss_s and .start_s < 10'
}

file_costs_steer_packets()
{
	printf 'a b 1\nb c 1\na c 10\n' >"$TMP/costs"
	lmsim run "$TMP/costs" --json | assert_json '.stretch_max == 1'
	lmsim run "$TMP/costs" --json --set costs=file | assert_json '.stretch_max == 2'
}

routers_have_their_own_settings()
{
	printf 'a b\nb c\n@node c domain=7\n' >"$TMP/domains"
	lmsim run "$TMP/domains" --set a:domain=2 --check --dump - |
		assert_json '(.nodes | map(.domain)) == [2, 0, 7]'
	lmsim run grid:4x4 --set domains=2 --check --dump - |
		assert_json '(.nodes | map(.domain) | unique) == [1, 2]'
	lmsim run "$TMP/domains" --set a:domain=2 --set b:transit=off --check --json |
		assert_json '.probes == 4'
	lmsim run line:3 --set 1:role=client --json | assert_json '.probes == 4'
}

users_text_stays_text()
{
	printf '"<b>&""x""";=1+1\n=1+1;K\366ln\n' >"$TMP/odd.csv"
	lmsim run "$TMP/odd.csv" --check --svg "$TMP/odd.svg" --dump - |
		assert_json '(.nodes | map(.name)) == ["<b>&\"x\"", "=1+1", "Köln"]'
	xmllint --noout "$TMP/odd.svg"
	! grep -q '<b>' "$TMP/odd.svg" || fail "markup got through"
}

picture_shows_the_chosen_path()
{
	lmsim run grid:6x6 --svg "$TMP/grid.svg" --path 0,35 --json >"$TMP/grid.json"
	xmllint --noout "$TMP/grid.svg"
	assert_equal 36 "$(grep -c '<title>' "$TMP/grid.svg")"
	assert_equal "$(jq .globals "$TMP/grid.json")" "$(grep -c 'global".*<title>' "$TMP/grid.svg")"
	grep -q 'the shortest, 10\.' "$TMP/grid.svg"
}

sweep_rows_match_single_runs()
{
	lmsim sweep grid:4x4 --vary globals=few,all --seeds 2 --seed 5 >"$TMP/sweep.csv"
	assert_equal "globals,seed few,5 few,6 all,5 all,6" "$(cut -d, -f1,2 "$TMP/sweep.csv" | xargs)"
	assert_equal 1 "$(awk -F, '{ print NF }' "$TMP/sweep.csv" | sort -u | wc -l)"
	assert_same "$(lmsim run grid:4x4 --set globals=few --seed 6 --json | jq .table_mean)" \
		"$(awk -F, 'NR == 1 { while ($++c != "table_mean"); } NR == 3 { print $c }' "$TMP/sweep.csv")"
	assert_equal "nodes 3 4" \
		"$(lmsim sweep --vary topology=line:3,ring:4 --seeds 1 | cut -d, -f4 | xargs)"
}

written_inputs_give_the_same_run()
{
	lmsim edges disk:20 >"$TMP/edges"
	lmsim events disk:20 --scenario churn:8 >"$TMP/events"
	assert_same "$(lmsim run disk:20 --scenario churn:8 --json | jq -c 'del(.topology)')" \
		"$(lmsim run "$TMP/edges" --scenario "$TMP/events" --json | jq -c 'del(.topology)')"
}

bad_input_is_refused()
{
	printf '1s node 0 crash\n2s set colour=red\n' >"$TMP/late"
	echo '0 1' >"$TMP/precious"
	refused 1 'Usage' lmsim
	refused 1 'no command "walk"' lmsim walk
	refused 1 'needs a topology' lmsim run
	refused 1 'does not take --vary' lmsim run line:2 --vary a=b
	refused 1 'seed is a whole number' lmsim run line:2 --seed -1
	refused 1 'no setting "colour"' lmsim run line:2 --set colour=red
	refused 1 'loss is a number from 0 to 1' lmsim run line:2 --set loss=20
	refused 1 'no router "9"' lmsim run line:2 --set 9:role=weak
	refused 1 'motion needs a radio' lmsim run line:2 --set motion=5s
	refused 1 'needs coordinates' lmsim run star:3 --set radio=on
	refused 1 'late:2: .*no setting "colour"' lmsim run line:2 --scenario "$TMP/late"
	refused 1 'two routers' lmsim run line:2 --svg "$TMP/x.svg" --path 0,7
	refused 1 '^lmsim: globals is' lmsim sweep line:2 --vary globals=few,some
	refused 1 'named twice' lmsim run "$TMP/precious" --dump "$TMP/precious"
	assert_equal '0 1' "$(cat "$TMP/precious")"
	refused 2 'absent.gml: No such file' lmsim run "$TMP/absent.gml"
	refused 2 'limit of 1000000' lmsim run grid:2000x2000
	refused 2 'cannot write' lmsim run line:2 --dump "$TMP/no/such"
	refused 2 'cannot write /dev/full' lmsim run line:2 --dump /dev/full
	refused 2 'had not settled' lmsim run line:4 --set limit=1s --check
}

check "run reports what the interface promises" reports_what_the_interface_promises
check "the same seed gives the same bytes" same_seed_same_bytes
check "a dump names living routers and their neighbours" dump_names_neighbours
check "a silent failure loses packets, and they are counted" a_silent_failure_loses_packets
check "the file's costs steer packets when asked" file_costs_steer_packets
check "routers have settings of their own" routers_have_their_own_settings
check "users' text stays text" users_text_stays_text
check "the picture shows the chosen path" picture_shows_the_chosen_path
check "a sweep's rows match single runs" sweep_rows_match_single_runs
check "written topologies and scenarios give the same run" written_inputs_give_the_same_run
check "bad input is refused" bad_input_is_refused
