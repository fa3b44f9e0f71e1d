#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lm against real agents: alice - bob - carol - dave.
# shellcheck disable=SC2016 # the dollars are jq's, or part of a name
. tests/cli/lib.sh

routers=(alice bob carol dave)
# Valid, but awkward for a terminal, a shell and a metric's label.
odd=$'世界"\\$(id)\xe2\x80\xae'

comes_up()
{
	local router

	chain "${routers[@]}" odd
	for router in "${routers[@]}"; do
		start "$router"
	done
	wait_for 60 at_rest "${routers[@]}"
}

status()
{
	lm -n bob -j status | assert_json '.name == "bob" and (.id, .address | test("^[0-9a-f]{16}$"))
		and has("ip6", "datapath", "level", "global", "parent")'
	says '^address +[0-9]+(\.[0-9]+)*$' lm -n bob status
	says '^pid ' lm -n bob -d status
	says '^landmarks ' lm -n bob -s status
	says '^    "name": "bob",$' lm -n bob -jp status
	ip -n odd link set left down
	wait_for 20 says '^trouble: right has no carrier' lm -n dave status
	ip -n odd link set left up
}

tables()
{
	says '^alice +left +02:00:00:00:00:01 +up ' lm -n bob neighbor
	says 'LOSS +FLAPS$' lm -n bob -s neighbor
	says " $(field alice id)\$" lm -n bob -d neighbor
	says '^right +yes +1500 +1 ' lm -n bob link
	says '^[0-9.]+ +carol +carol +right$' lm -n bob route
	says '^carol +[0-9.]+ .* carol +right$' lm -n bob landmark
	says '^bob +router$' lm -n bob host
	says '^protocol +frames_sent +[1-9]' lm -n bob stats
	on alice ping -c 1 -W 10 "$(field dave ip6)"
	says ' dave +cached ' lm -n alice binding
	lm -n bob -j route | assert_json 'length > 1 and all(has("prefix", "len", "via"))'
}

tree()
{
	says '^bob +[0-9]+ ' lm -n alice tree
	says '^[|`]- alice \(this router\) +[0-9]+\.[0-9]+ ' lm -n alice tree
	lm -n bob -j tree | assert_json 'map(.name) == ["bob"] and
		(.[0].children | map(.name) | sort) == ["alice", "carol", "dave"]'
}

resolves()
{
	lm -n alice -j resolve DAVE.lm | assert_json ".owner == \"$(field dave id)\""
	says "^ip +$(field dave ip6)\$" lm -n alice resolve dave
	refused 2 'nobody' lm -n alice resolve nobody
	lm -n alice -j route get dave | assert_json '.route.via_name == "bob" and (.reason | length > 0)'
}

pings()
{
	says '^seq 2 from dave at [0-9.]+ hops 3 time [0-9.]+ ms$' \
		lm -n alice ping dave count 2 interval 1 timeout 20000
	lm -n alice -j ping dave interval 1 timeout 20000 |
		assert_json '.sent == 3 and .received == 3 and 0 < .rtt_min_us and
			.rtt_min_us <= .rtt_max_us and .rtt_max_us < 20e6'
	says '^sent [0-9]+ received' timeout --preserve-status -s INT 1 lm -n alice ping bob count 1000
}

traces()
{
	lm -n alice -j trace dave timeout 20000 | assert_json '.reached and
		(.path | map(.name) == ["alice", "bob", "carol", "dave"] and
		 all(.[:3][]; .steering_name) and .[2].steering_name == "dave")'
	says '^ +2  carol +[0-9.]+ +dave ' lm -n alice trace dave timeout 20000
	lm -n alice -j trace alice | assert_json '.reached and (.path | length == 1)'
	refused 2 'hop limit ran out' lm -n alice trace dave maxhops 1 timeout 20000
}

static_routes()
{
	local address

	address=$(field dave address)
	lm -n bob route add "$address/64"
	says ' yes$' lm -n bob route
	refused 2 'from bob .* failed: ' lm -n alice ping dave count 1 timeout 20000
	refused 2 'dave was not reached' lm -n alice trace dave
	lm -n bob route add "$address/64" via carol
	wait_for 20 lm -n alice ping dave count 1
	lm -n bob route del "$address/64"
	lm -n bob -j route | assert_json 'all(.static | not)'
}

hosts_and_prefixes()
{
	lm -n dave host add Printer
	wait_for 20 says '^router +dave$' lm -n alice resolve printer
	lm -n dave host del PRINTER
	refused 2 'printer' lm -n dave host del printer
	ip -n dave link set lo up
	ip -n dave address add 198.51.100.1/24 dev lo
	lm -n dave prefix add 198.51.100.0/24
	wait_for 20 says '^198.51.100.0/24 +dave ' lm -n alice prefix
	lm -n dave prefix del 198.51.100.0/24
	refused 2 'banana' lm -n dave prefix add banana
}

links()
{
	lm -n alice link add 'wlan*' cost 24
	lm -n alice link set 'wlan*' cost 32
	lm -n alice -j link | assert_json 'any(.name == "wlan*" and .cost == 32)'
	lm -n alice link del 'wlan*'
	refused 2 'wlan' lm -n alice link set 'wlan*' cost 8
}

only_root_changes()
{
	as_nobody alice lm -j route | assert_json 'length > 0'
	as_nobody alice lm trace dave timeout 20000
	refused 2 'root' as_nobody alice lm host add mine
	refused 2 'landmarkd is in charge' lm -n alice self del
}

seen_by_monitors()
{
	lm -n dave host add marker
	lm -n dave host del marker
	grep marker "$TMP/text" && grep marker "$TMP/json" && grep marker "$TMP/hosts"
}

monitors()
{
	lm -n dave monitor >"$TMP/text" &
	lm -n dave -j -p monitor >"$TMP/json" &
	lm -n dave monitor host >"$TMP/hosts" &
	wait_for 20 seen_by_monitors
	start odd --name "$odd"
	wait_for 30 grep -E '^[0-9:.]{12} neighbor 世界.* up dev right' "$TMP/text"
	wait_for 30 grep -E ' route set [0-9.]+ landmark 世界.* via 世界' "$TMP/text"
	wait_for 30 grep '"event":"route"' "$TMP/json"
	head -n 3 "$TMP/json" | assert_json -s 'length == 3 and all(.event and .time_ms)'
	assert_equal host "$(cut -d' ' -f2 "$TMP/hosts" | sort -u)"
}

odd_names()
{
	local text

	# In another locale, bash would quote the name as octal bytes.
	export LC_ALL=C.UTF-8
	lm -n dave -j neighbor | assert_json --arg odd "$odd" '.[1].name == $odd'
	text=$(lm -n dave neighbor | sed -E 's/(LINK|left|right).*/|/')
	grep -F '$(id)\xe2\x80\xae' <<<"$text"
	# The second column begins at the same place on each line.
	assert_equal 1 "$(while read -r line; do wc -L <<<"$line"; done <<<"$text" |
		sort -u | wc -l)"
	assert_equal carol "$(complete_line 'lm -n dave ping ca')"
	says '\\\$\\\(id\\\)' complete_line 'lm -n dave route add 1 via '
}

metrics()
{
	lm -n dave metrics | /usr/bin/python3 tests/cli/read_metrics.py | assert_json '
		(.landmark_info[0].labels.name == "dave") and .landmark_neighbors[0].value == 2 and
		(.landmark_neighbor_up | any(.labels.name | startswith("世界\"\\$"))) and
		(.landmark_control_sent_bytes_total | any(.labels.type == "hello" and .value > 0))'
}

netjson()
{
	lm -n bob export local | assert_json '.type == "NetworkGraph" and .protocol == "landmark" and
		has("version", "metric") and (.nodes | map(.label) | sort) == ["alice", "bob", "carol"] and
		(.links | map(.target) | sort) == (.nodes[1:] | map(.id) | sort) and
		all(.links[]; .cost >= 1)'
}

check "four routers come up" comes_up
check "status, with trouble in words" status
check "tables have names in place of IDs" tables
check "tree" tree
check "resolve, and route get by name" resolves
check "ping" pings
check "trace shows each hop and its landmark" traces
check "static routes, and the failures that they can cause" static_routes
check "hosts and prefixes" hosts_and_prefixes
check "links" links
check "anyone may look, and only root change" only_root_changes
check "monitor streams text and JSON lines" monitors
check "an odd name stays text, and columns stay aligned" odd_names
check "Prometheus's own parser reads the metrics" metrics
check "NetJSON" netjson
