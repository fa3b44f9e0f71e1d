#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lmlab export containerlab. Whatever this starts ends with its own process namespace.
if ((!EUID)) && [ "$$" != 1 ]; then
	# shellcheck disable=SC2016
	exec unshare --net --pid --fork --kill-child --mount-proc \
		sh -c 'mount -t tmpfs tmpfs /run && exec "$0"' "$0"
fi
. tests/netns/lab.sh

printf '%s\n' 'host well' 'well Mühle 3' 'Mühle 寺' '@segment square 寺 inn forge' 'forge pier' >"$TMP/village"

reads_back()
{
	lmlab export containerlab "$TMP/village" >"$TMP/all.yml"
	lmsim edges "$TMP/all.yml" >"$TMP/edges"
	grep -x '# 7 routers, 7 links' "$TMP/edges"
	assert_equal 4 "$(grep '^#@segment' "$TMP/edges" | cut -d ' ' -f 2- | wc -w)"
}

two_hosts()
{
	local n hosts=192.0.2.1,192.0.2.2

	# shellcheck disable=SC2016
	lmlab -q up "$TMP/village" --no-start --costs --on pier --set 'host=it'\''s-${x}'
	ip netns add machine1
	ip netns add machine2
	ip -n machine1 link add wan type veth peer name wan netns machine2
	for n in 1 2; do
		ip -n "machine$n" address add "192.0.2.$n/24" dev wan
		ip -n "machine$n" link set wan up
		lmlab export containerlab --hosts "$hosts" --for "192.0.2.$n" >"$TMP/$n.yml"
		grep -q 'type: vxlan' "$TMP/$n.yml"
		lacks '[{$]' cat "$TMP/$n.yml"
		/usr/bin/python3 tests/lab/deploy.py "$TMP/$n.yml" "machine$n"
	done
	# shellcheck disable=SC2016
	for name in host muhle 寺 inn pier 'it'\''s-${x}'; do
		wait_for "$PATIENCE" lm -n well ping "$name" count 1
	done
	lm -n well -j neighbor | assert_json 'any(.name == "muhle" and .cost == 24)'
}

bad_input()
{
	refused 1 'usage: lmlab export' lmlab export svg
	refused 1 'give both' lmlab export containerlab line:4 --hosts ::1,::2
	refused 1 'not among' lmlab export containerlab line:4 --hosts ::1,::2 --for ::3
	refused 1 'IP addresses, not "a"' lmlab export containerlab line:4 --hosts a,b --for a
	refused 1 'more hosts than routers' lmlab export containerlab line:1 --hosts ::1,::2 --for ::1
}

check "the file reads back as the same network" reads_back
check "the files for two hosts make one network, with its settings" two_hosts
check "bad input is refused with the reason" bad_input
