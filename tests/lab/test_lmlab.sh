#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lmlab itself. It runs on a "machine" of its own, where anything left behind can be seen.
if ((!EUID)) && [ "$$" != 1 ]; then
	# shellcheck disable=SC2016
	exec unshare --net --pid --fork --kill-child --mount-proc \
		sh -c 'umount -ql /run/netns; mount -t tmpfs tmpfs /run && exec "$0"' "$0"
fi
. tests/netns/lab.sh
export LMLAB=default

machine()
{
	ip -d link show
	ip -6 route show table all
	cksum /etc/nsswitch.conf
	uname -n
}

nothing_left()
{
	assert_equal '' "$(find /run -path '/run/lmlab*' -o -path '/run/netns/*')"
	assert_equal '' "$(grep nsfs /proc/self/mountinfo)"
	assert_equal '' "$(pgrep -ar D,R,S,T -f '^(\S*landmarkd|sleep 999|\S*lmlab link)')"
	assert_equal "$(<"$TMP/machine")" "$(machine)"
}

clean_case()
{
	check "$1" cleanly "${@:2}"
}

cleanly()
{
	lmlab -q down
	"$@"
	lmlab -q down
	nothing_left
}

# No router may be given another's id for a name, and none of this text may be obeyed.
# shellcheck disable=SC2016
odd_ids()
{
	cat >"$TMP/odd.json" <<-'END'
		{"type": "NetworkGraph", "nodes": [], "links": [
		 {"source": "007", "target": "7"}, {"source": "7", "target": "n7"},
		 {"source": "n7", "target": "10.0.0.1"}, {"source": "10.0.0.1", "target": "../a b"},
		 {"source": "../a b", "target": "$(true) \"é\" %s"},
		 {"source": "007", "target": "a name far too long for any interface"}]}
	END
	lmlab -q up "$TMP/odd.json"
	assert_equal n7 "$(lmlab exec n7 uname -n)"
	assert_equal n7-2 "$(lmlab exec 7 uname -n)"
	assert_equal n007 "$(lmlab exec 007 uname -n)"
	assert_equal a-b "$(lmlab exec '../a b' uname -n)"
	lmlab exec 10.0.0.1 ping -qc1 -W10 n007.lm
	lmlab export | assert_json '.nodes | map(.id) | sort == ($ids | sort)' --argjson ids \
		"$(jq '[.links[] | .source, .target] | unique' "$TMP/odd.json")"
	lmlab show | grep -F '$(true) "é" %s'
}

labels()
{
	printf '%s\n' '@node 0 label=Mühle' '@node 1 label=寺' '@node 2 label="Old Inn"' '0 1' '1 2' '2 "p,q=r"' >"$TMP/labels"
	lmlab -q up "$TMP/labels" --on p,q=r,muhle --set hello_ms=900
	lmlab -j show | assert_json 'map(.name) == ["muhle", "寺", "old-inn", "p-q-r"]'
	for word in 0 n0 Mühle muhle; do
		assert_equal muhle "$(lmlab exec "$word" uname -n)"
	done
	ip -n lmlab.default.n0 link show to-n1
	wait_for "$PATIENCE" lmlab exec old-inn ping -qc1 -W10 n0.lm
	lmlab exec old-inn ping -qc1 -W10 muhle.lm
	LC_ALL=C.UTF-8 wait_for "$PATIENCE" lmlab exec old-inn ping -qc1 -W10 寺.lm
	printf '%s\n' '0s set p,q=r:role=weak' '0s node "Old Inn" crash' '0s link muhle 寺 down' | lmlab play /dev/stdin
	on p-q-r lm -j status | assert_json '.role == "weak"'
	lmlab -j check | assert_json '.running == 3 and .connected_pairs == 0'
}

up_and_down()
{
	lmlab up grid:3x2 2>&1 | grep '6 routers and 7 links'
	assert_equal "$(<"$TMP/machine")" "$(machine)"
	refused 2 'up already' lmlab up line:2
	lmlab wait
	lmlab check | grep '^delivered  30 of 30 pairs (100%)$'
	lmlab -j check --sample 7 | assert_json '.pairs == 7 and .connected_pairs == 30 and
		.delivered == 1 and .table_mean >= 2 and .table_max <= 15 and .stretch_pairs == 7 and
		.stretch_mean < 1.5 and .hops_max <= 5'
	assert_equal 6 "$(lmlab tree | grep -c 'n[0-5] ')"
	lmlab exec n0 lm -j link | assert_json 'map(select(.ifindex)) | length == 2 and all(.gso)'
	lmlab export >"$TMP/export.json"
	assert_json '.type == "NetworkGraph" and (.nodes | length) == 6' <"$TMP/export.json"
	lmlab -l copy up --no-start "$TMP/export.json" 2>&1 | grep '6 routers and 7 links'
	lmlab -l copy down
	lmlab exec n3 setsid -f sleep 999
}

commands()
{
	lmlab -q up --no-start line:2
	assert_equal 'lo to-n1' "$(lmlab exec 0 ls /sys/class/net | grep -E '^(lo|to-)' | xargs)"
	assert_equal 'a  -l b' "$(lmlab exec 0 printf '%s %s %s' 'a ' -l b)"
	assert_equal n1 "$(SHELL=/bin/sh lmlab exec 1 <<<'uname -n')"
	refused 7 '' lmlab exec 0 sh -c 'exit 7'
	refused 127 'cannot run no-such' lmlab exec 0 no-such-program
	refused 2 'inside lab default' lmlab exec 0 lmlab down
	refused 2 'no agent runs' lmlab check
}

# The lab is not told of either fault, so only measuring can show them.
check_measures()
{
	lmlab -q up ring:5 --set globals=all
	on n0 lm link set to-n1 cost 80
	wait_for "$PATIENCE" takes n0 n4 n3 n2 n1
	settle
	lmlab -j check | assert_json '.stretch_max == 4 and .hops_max == 4'
	on n2 nft 'add table ip6 t; add chain ip6 t c { type filter hook input priority 0; };
		add rule ip6 t c icmpv6 type echo-request numgen inc mod 1000 0 drop'
	lmlab -j check | assert_json '.answered == 20 and .answered_first == 19'
	on n2 sysctl -q net.ipv6.icmp.echo_ignore_all=1
	refused 2 '^lost .* to n2' lmlab check --tries 1 --timeout 1s
	lmlab -j check --tries 1 --timeout 1s | assert_json '.lost | map(select(.[1] == "2")) | length == 4'
	on n3 sysctl -q net.ipv6.icmp.echo_ignore_all=1
	on n4 sysctl -q net.ipv6.icmp.echo_ignore_all=1
	on n1 sysctl -q net.ipv6.icmp.echo_ignore_all=1
	refused 2 'no answer from n[1-4]' lmlab wait --timeout 1s
}

several()
{
	lmlab -q -l one up line:2 &
	LMLAB=one-2 lmlab -q up line:3
	wait $!
	lmlab -j list | assert_json 'map([.lab, .running]) == [["one", 2], ["one-2", 3]]'
	refused 2 'n2' lmlab -l one exec n0 lm resolve n2
	lmlab down --lab one
	lmlab -j -l one-2 check | assert_json '.answered == 6'
	lmlab -l one-2 down
}

settings()
{
	lm key >"$TMP/key"
	printf '%s\n' '@node 0 role=weak' '0 1 1' '1 2 5' '2 3 1' >"$TMP/costs.txt"
	lmlab -q up "$TMP/costs.txt" --costs --mtu 2000 --set domain=4 --on 0,1,2 --key-file "$TMP/key"
	on n0 lm -j status | assert_json '.role == "weak" and .domain == 4 and .keys == 1 and .mtu == 1944'
	on n3 lm -j status | assert_json '.role == "router" and .domain == 4 and .keys == 0 and .neighbors == 0'
	neighbor n1 n2 '.cost == 40'
	lmlab -j check | assert_json '.connected_pairs == 6 and .answered == 6'
}

play()
{
	lmlab -q up ring:5
	printf '%s\r\n' '# a comment' '20s link 1 0 down' '10s node 3 crash' '25s host web add 2' \
		'30s set 1:role=weak' '30s link 1 2 drop' '31s link 1 2 up' >"$TMP/scenario"
	lmlab play --speed 50 "$TMP/scenario" >"$TMP/played"
	head -n 1 "$TMP/played" | grep 'node 3 crash'
	settle
	lmlab -j check | assert_json '.running == 4 and .connected_pairs == 4 and .answered == 4'
	on n1 lm -j status | assert_json '.role == "weak"'
	on n1 lm resolve web
	refused 1 'does not exist' on n3 ip link show lm0

	printf '%s\n' '0s node 1 crash' '1s node 9 crash' >"$TMP/scenario"
	refused 2 'scenario:2: .*9' lmlab play "$TMP/scenario"
	echo '0s set helo_ms=5' >"$TMP/scenario"
	refused 2 'scenario:1: .*helo_ms' lmlab play "$TMP/scenario"
	lmlab -j list | assert_json '.[0].running == 4'
	lmlab node 0 restart
}

# A link that is down stays so while the router at its end comes and goes.
faults_add_up()
{
	lmlab -q up line:3
	lmlab link 0 1 down
	lmlab node 0 crash
	lmlab node 0 crash
	lmlab node 0 start
	lmlab node 2 leave
	settle
	lmlab -j check | assert_json '.running == 2 and .connected_pairs == 0'
	on n1 ip link show to-n0 | grep NO-CARRIER
	lmlab link 1 0 up
	lmlab node 2 start
	lmlab node 2 start
	settle
	lmlab -j check | assert_json '.answered == 6'
}

# fastest FROM TO [PING OPTION]...: whole milliseconds. A busy machine can only add to them.
fastest()
{
	on "$1" ping -qnc3 -i0.1 -W10 "${@:3}" "${ip6[$2]}" | sed -n 's/^rtt .* = \([0-9]*\).*/\1/p'
}

quicker_than()
{
	(($(fastest "${@:2}") < $1))
}

slow_link()
{
	lab_up "$@"
	echo '0s link 1 0 delay 150ms' | lmlab play /dev/stdin
	(($(fastest n0 n1) >= 300))
	wait_for "$PATIENCE" quicker_than 300 n2 n1
	lmlab link 0 1 loss 0.5%
	lmlab link 0 1 rate 200kbit
	lmlab export | assert_json '.links[0].properties |
		[.delay_ms, .rate_bits_per_s, .loss_percent] == [150, 200000, [0.5, 0.5]]'
	lmlab link 0 1 delay 0
	(($(fastest n0 n1 -s 1250) >= 100))

	lmlab link 0 1 rate 100mbit
	head -c 1M /dev/urandom >"$TMP/sent"
	behind n1 socat -u TCP6-LISTEN:7000 "CREATE:$TMP/received"
	wait_for "$PATIENCE" listens n1 tcp 7000
	on n0 timeout "$PATIENCE" socat -u "$TMP/sent" "TCP6:[${ip6[n1]}]:7000"
	wait_for "$PATIENCE" cmp "$TMP/sent" "$TMP/received"

	lmlab link 0 1 delay 150ms
	lmlab link 0 1 up
	wait_for "$PATIENCE" quicker_than 300 n0 n1
	wait_for "$PATIENCE" refused 1 '' pgrep -r D,R,S lmlab-line
	lmlab link 1 2 delay 1ms
}

shared_faults()
{
	lmlab -q up "$@"
	lmlab link 0 1 down
	settle
	takes n0 n2 n1
	takes n0 n2
}

lost_agent()
{
	lmlab -q up line:2
	kill -KILL "$(lmlab -j show | jq '.[1].pid')"
	refused 2 'n1 has lost its agent' lmlab wait
	lmlab -j show | assert_json '.[1].state == "died"'
	lmlab node n1 start
	settle
	assert_equal 2 "$(lmlab log n1 | grep -c 'router n1 is ')"
}

bad_input()
{
	refused 1 'Usage' lmlab
	refused 1 'no command "upp"' lmlab upp
	refused 1 'usage: lmlab up TOPOLOGY' lmlab up
	refused 1 'no option --hubs' lmlab up line:2 --hubs
	refused 1 '--mtu needs a value' lmlab up line:2 --mtu
	refused 1 '--mtu is a whole number' lmlab up line:2 --mtu 1e3
	refused 1 'an MTU of at least 1336, and --mtu is 1200' lmlab up line:2 --mtu 1200
	refused 1 "lab's name" lmlab -l ../etc down
	refused 1 'auto, kmod, bpf or mixed' lmlab up line:2 --datapath xdp
	refused 1 'KEY=VALUE' lmlab up line:2 --set weak
	refused 1 'role is router, weak or client' lmlab up line:2 --set role=king
	refused 1 'no router "2"' lmlab up line:2 --on 2 --set role=weak
	refused 1 '--on goes before' lmlab up line:2 --set role=weak --on 1
	refused 1 'one segment twice' lmlab up line:3 --segment 0,1,n0
	refused 1 'key file /no/key' lmlab up line:2 --key-file /no/key
	refused 2 '/no/file' lmlab up /no/file.gml
	refused 2 '1 to 4096 routers' lmlab up grid:100x100
	refused 2 'no lab "default"' lmlab check
	nothing_left

	lmlab -q up line:3 --no-start
	refused 2 'no link between n0 and n2' lmlab link 0 2 down
	refused 2 'no router "x"' lmlab node x crash
	refused 1 'usage: lmlab link' lmlab link 0 1 sideways
	refused 1 '0 to 100' lmlab link 0 1 loss 101
	refused 1 'bits a second' lmlab link 0 1 rate fast
	refused 1 'usage: lmlab node' lmlab node 0 explode
	refused 1 '--speed' lmlab play x --speed 0
	refused 2 'cannot write' sh -c 'lmlab export >/dev/full'
}

failed_up()
{
	refused 2 'lost its agent: .*helo_ms.*has been removed' lmlab up line:3 --on 2 --set helo_ms=5
	nothing_left
	refused 2 'after .* s, n[0-2] .*has been removed' lmlab up line:3 --set 'ignore=to-*' --timeout 1s
	nothing_left
}

# The agents use no link, so it never finishes. A background job would ignore SIGINT.
interrupted()
{
	local status=0

	env --default-signal lmlab up line:20 --set 'ignore=to-*' &
	wait_for "$PATIENCE" test -e "$2"
	kill "-$1" $!
	wait $! || status=$?
	assert_equal "$1" "$(kill -l "$status")"
	[ "$1" = KILL ] || nothing_left
}

damaged()
{
	lmlab -q up line:2 --no-wait
	echo '{"version": 1' >/run/lmlab/default/lab.json
	refused 2 'damaged.*lmlab -l default down' lmlab show
	lmlab -j list | assert_json '.[0].lab == "default"'
}

# A user namespace has limits of its own, so this lowers nobody else's.
low_limit()
{
	unshare -Ur true || skip "user namespaces are turned off"
	refused 2 'raise the sysctl user.max_net_namespaces' unshare -Urmn sh -c \
		'mount -t tmpfs tmpfs /run && echo 4 >/proc/sys/user/max_net_namespaces &&
		 exec lmlab up line:9 --no-start'
}

elsewhere()
{
	local lmlab=/run/installed/lmlab

	install -D build/lmlab "$lmlab"
	refused 2 'no landmarkd in /run/installed or on PATH' env PATH=/no/dir "$lmlab" up line:2
	refused 2 'need root; use sudo' setpriv --reuid 65534 "$lmlab" up line:2
	"$lmlab" -q up line:2
}

ip link add eth0 type veth peer name to-n1
machine >"$TMP/machine"
clean_case "up, wait, check, tree and export; down ends all that ran inside" up_and_down
clean_case "exec passes on arguments and status" commands
clean_case "ids stay text" odd_ids
clean_case "labels are names, and so are ids" labels
clean_case "check and wait measure, and can fail" check_measures
clean_case "several labs run at once" several
clean_case "settings, costs and keys, for all routers and for some" settings
clean_case "play runs a scenario in order, and none of a bad one" play
clean_case "faults of links and routers add up" faults_add_up
clean_case "a cable can be slowed, and mended" slow_link line:3
clean_case "so can one pair on a segment" slow_link lan:3
clean_case "one pair on a segment can be parted" shared_faults lan:3
clean_case "one pair of hubs can be parted" shared_faults ring:3 --hub
clean_case "an agent that dies is reported" lost_agent
clean_case "bad input is refused with the reason" bad_input
clean_case "a failed up leaves nothing" failed_up
clean_case "Ctrl-C during up leaves nothing" interrupted INT /run/lmlab/default/n1/log
clean_case "nor does SIGTERM" interrupted TERM /run/netns/lmlab.default._wire
clean_case "down clears what a killed up left" interrupted KILL /run/lmlab/default/n1/log
clean_case "down needs no record" damaged
clean_case "a limit that is too low is named" low_limit
clean_case "landmarkd is found on PATH, and root is asked for" elsewhere
