#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The command line, the configuration file, privileges and the control socket.
. tests/agent/lib.sh

one_line()
{
	refused "$@"
	assert_equal 1 "$("${@:3}" 2>&1 | wc -l)"
}

options()
{
	"$LANDMARKD" --help | grep -q -- --state-dir
	"$LANDMARKD" --version | grep -q '^landmarkd [0-9]'
	one_line 1 'name the interfaces' "$LANDMARKD"
	one_line 1 'did you mean --state-dir' "$LANDMARKD" --statedir x eth0
	one_line 1 'unknown option -x' "$LANDMARKD" -x eth0
	one_line 1 '--name needs a value' "$LANDMARKD" eth0 --name
	one_line 1 'auto, kmod or bpf' "$LANDMARKD" --datapath ebpf eth0
	one_line 1 'name is empty' "$LANDMARKD" --name '' eth0
	one_line 1 'UTF-8' "$LANDMARKD" --name $'\xff' eth0
	one_line 1 'did you mean "hello_ms"' "$LANDMARKD" --set helo_ms=100 eth0
	one_line 1 "cannot be an interface" "$LANDMARKD" /etc/landmarkd.conf
	one_line 1 'nothing.conf' "$LANDMARKD" --config "$DIR/nothing.conf"
	one_line 1 'nothing.key' "$LANDMARKD" --key-file "$DIR/nothing.key" eth0
}

checking()
{
	printf '\xef\xbb\xbf# mine\r\n  interface = eth0 \r\nName alice\r\n' >"$DIR/conf"
	"$LANDMARKD" --check --config "$DIR/conf"
	"$LANDMARKD" --check --config scripts/install/landmarkd.conf
	echo 'intreface eth1' >>"$DIR/conf"
	one_line 1 'conf:4: .*did you mean "interface"' "$LANDMARKD" --check --config "$DIR/conf"
	echo 'hunter2hunter2' >"$DIR/key"
	one_line 1 'key:1: a key is 64' "$LANDMARKD" --check --key-file "$DIR/key"
	not grep hunter2 <("$LANDMARKD" --check --key-file "$DIR/key" 2>&1)
}

missing_privilege()
{
	cp build/landmarkd "$DIR"
	one_line 2 'run it as root' "${NOBODY[@]}" "$DIR/landmarkd" eth0
}

missing_module()
{
	[ ! -d /sys/module/landmark ] || skip "the module is loaded"
	nodes a
	one_line 2 'modprobe landmark' on a "$LANDMARKD" --datapath kmod --state-dir "$DIR/a" eth0
	start a --datapath auto
	eventually shows a status '.datapath == "bpf"'
}

second_agent()
{
	nodes a b
	start a
	eventually lm a status
	refused 2 'already running' on a "$LANDMARKD" --state-dir "$DIR/other" eth0
	refused 2 'another landmarkd keeps its state' on b "$LANDMARKD" --state-dir "$DIR/a" eth0
}

readiness()
{
	nodes a
	background a socat -u "UNIX-RECV:$DIR/notify" "CREATE:$DIR/told"
	eventually test -S "$DIR/notify"
	NOTIFY_SOCKET=$DIR/notify start a
	eventually grep -q READY=1 "$DIR/told"
	ip -n a -6 address show dev lm0 -tentative | grep "$(field a ip6)"
	stop a
	eventually grep -q STOPPING=1 "$DIR/told"
}

capabilities()
{
	local set want=0000000000003000

	[ "$DATAPATH" = kmod ] || want=0000008000003000
	nodes a
	start a
	eventually lm a status
	for set in CapEff CapPrm CapBnd; do
		grep -Ex "$set:.$want" "/proc/$(<"$DIR/a.pid")/status"
	done
}

someone_elses_directory()
{
	nodes a
	install -d -m 700 -o 65534 "$DIR/a"
	start a
	eventually lm a host add web
	stop a
	not logged a 'cannot save'
	grep -q web "$DIR/a/state"
}

unprivileged_user()
{
	local change

	line a b
	start_all a b
	settle a b
	cp "$LM" "$DIR"
	for look in status route neighbor stats 'resolve b' 'ping b count 1' 'trace b'; do
		# shellcheck disable=SC2086
		on a "${NOBODY[@]}" "$DIR/lm" $look
	done
	for change in host_add host_del link_add link_set link_del prefix_add prefix_del \
		route_add route_del; do
		on a "${NOBODY[@]}" socat -t30 - ABSTRACT-CONNECT:landmark \
			<<<"{\"version\":1,\"request\":\"$change\",\"name\":\"to-b\"}" |
			assert_json '.errno == 1'
	done
	shows a host 'all(.source == "router")'
	reaches a b
}

squatter()
{
	nodes a
	background a "${NOBODY[@]}" socat ABSTRACT-LISTEN:landmark,fork PIPE
	eventually refused 2 'not root' lm a resolve a
	start a
	eventually shows a status '.name == "a"'
	refused 2 'already running' on a "$LANDMARKD" --state-dir "$DIR/other" eth0
}

bad_requests()
{
	nodes a
	start a
	eventually lm a status
	request a 'status
[]
{"version":2,"request":"status"}
{"version":1,"request":"dance"}
{"version":1,"request":"status","loud":true}
{"version":1,"request":"host_add","name":7}
{"version":1,"request":"host_add","name":""}
{"version":1,"request":"host_add","name":"127.0.0.1"}
{"version":1,"request":"link_add","name":"x","cost":-1}
{"version":1,"request":"link_add","name":"lo"}
{"version":1,"request":"route_add","prefix":"ffffffffffffffff","len":8}
{"version":1,"request":"prefix_add","prefix":"10.0.0.1/8"}
{"version":1,"request":"probe","to":3}
{"version":1,"request":"hosts"}' | assert_json -s \
		'map(.errno) == [22, 22, 93, 95] + [range(9) | 22] + [null] and (last.result | length) == 2'
	# It has to go in one write, because the agent hangs up as soon as it has seen too much.
	request a "$(printf '%5000s' x)" | assert_json '.errno == 7'
}

greedy_clients()
{
	line a b c
	start_all a b c
	settle a b c
	yes '{"version":1,"request":"stats"}' | head -n 20000 >"$DIR/requests"
	flow_begin a "$(field c ip6)"
	# Each asks and asks, and never reads.
	for _ in {1..36}; do
		background b "${NOBODY[@]}" socat -u - ABSTRACT-CONNECT:landmark <"$DIR/requests" \
			2>/dev/null
	done
	eventually shows b stats '.agent.clients_refused == 4'
	lm b host add web
	lm a resolve web
	flow_end
}

monitor()
{
	line a b
	start a
	eventually lm a status
	background a socat -t300 - ABSTRACT-CONNECT:landmark >"$DIR/events" \
		< <(echo '{"version":1,"request":"monitor"}')
	eventually test -s "$DIR/events"
	start b
	settle a b
	lm a host add web
	lm a link del to-b
	eventually saw '.event == "link" and .action == "del"'
	saw '.event == "neighbor" and .name == "b" and .state == "up"'
	saw '.event == "route" and .action == "set" and .via_name == "b"'
	saw '.event == "binding" and .action == "set"'
	saw '.event == "host" and .name == "web"'
}

saw()
{
	assert_json -s "any(.[].result; $1)" <"$DIR/events"
}

reloading()
{
	line a b c
	printf 'interface to-a to-c\nhost old\n' >"$DIR/conf"
	start_all a c
	launch b --name b --state-dir "$DIR/b" --config "$DIR/conf"
	settle a b c
	flow_begin a "$(field c ip6)"
	ip -n b address add 10.3.0.1/16 dev lo
	printf 'interface to-a\ninterface to-c cost 24\nhost new\nprefix 10.3.0.0/16\n' >"$DIR/conf"
	reload b
	eventually shows b neighbor 'any(.name == "c" and .cost == 24)'
	eventually lm a resolve new
	shows b host 'all(.name != "old")'
	eventually shows a prefix 'any(.prefix == "10.3.0.0/16")'

	printf 'host newer\nprefx 10.4.0.0/16\n' >"$DIR/conf"
	signal HUP b
	eventually has_trouble b config 'conf:2: .*did you mean'
	echo 'device lm1' >"$DIR/conf"
	signal HUP b
	eventually has_trouble b config 'only at a restart'
	shows b host 'any(.name == "new") and all(.name != "newer")'
	flow_end
}

documented()
{
	local key keys

	keys=$(sed -En 's/^\t\{ ("|KEY\()([a-z0-9_]+)("|\)),.*/\2/p' userspace/landmarkd/config/config.c \
		userspace/proto/settings.c)
	(($(wc -l <<<"$keys") > 30))
	for key in $keys; do
		grep -Eq "^\.It Ic $key " Documentation/man/landmarkd.conf.5 || fail "$key is missing"
	done
	"$LANDMARKD" --check --config tests/agent/example.conf
}

reloading_identity()
{
	line a b
	echo 'name first' >"$DIR/conf"
	start a
	launch b --state-dir "$DIR/b" --config "$DIR/conf" to-a
	settle a b
	echo 'name second' >"$DIR/conf"
	reload b
	eventually lm a ping second count 1
	echo 'domain 5' >>"$DIR/conf"
	reload b
	eventually shows b status '.domain == 5 and (.address | startswith("f005"))'
	eventually reaches a b
}

scene "a wrong option gets one line that says what to do" options
scene "--check names the line and the cause" checking
scene "the manual has every key" documented
scene "missing privilege gets one line" missing_privilege
scene "a missing module gets one line, and auto falls back to BPF" missing_module
scene "two agents share neither a namespace nor a state directory" second_agent
scene "the supervisor is told when the router is usable" readiness
scene "only the network capabilities are kept" capabilities
scene "state is saved in a directory that another user owns" someone_elses_directory
scene "an unprivileged user can look, and change nothing" unprivileged_user
scene "a squatter is not believed, and does not keep the agent out" squatter
scene "bad requests are refused in order, and change nothing" bad_requests
scene "clients that never read are capped, and stall nothing" greedy_clients
scene "a monitor sees neighbours, routes, bindings, hosts and links" monitor
scene "a reload loses no packet, and a bad one changes nothing" reloading
scene "a reload can change the name and the domain" reloading_identity
