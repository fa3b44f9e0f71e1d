#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The Wireshark dissector, on a capture between real routers.
. tests/cli/lib.sh

faults='_ws.lua.error || _ws.malformed || landmark.malformed || landmark.unknown ||
	lmctl.malformed || lmctl.unknown || lmctl.excess'

# dissect CAPTURE [OPTION]...: as a user would, but blind to any installed copy.
dissect()
{
	HOME=/run WIRESHARK_PLUGIN_DIR=/run/none setpriv --reuid=65534 --regid=65534 --clear-groups \
		tshark -n -X lua_script:/run/landmark.lua -r "/run/$1" "${@:2}"
}

said_goodbye()
{
	tcpdump -r - 'ether proto 0x88b6 and ether[15] & 0x7f == 4' </run/mesh.pcap | grep .
}

capture()
{
	local pid

	install -m 644 scripts/wireshark/landmark.lua /run
	chain alice bob carol
	ip netns exec bob tcpdump --immediate-mode -Ui left -w - 'ether proto 0x88b5 or ether proto 0x88b6' \
		>/run/mesh.pcap 2>"$TMP/tcpdump.log" &
	pid=$!
	chmod 644 /run/mesh.pcap
	wait_for 20 grep listening "$TMP/tcpdump.log"
	lm key "$TMP/key"
	start alice --key-file "$TMP/key"
	start bob --key-file "$TMP/key"
	start carol --key-file "$TMP/key"
	wait_for 60 at_rest alice bob carol
	ip -n carol route add unreachable 2001:db8::/32
	lm -n carol prefix add 2001:db8::/32
	wait_for 20 says 2001:db8 lm -n alice prefix
	on alice ping -c 1 -W 10 "$(field carol ip6)"
	lm -n alice trace carol timeout 20000
	lm -n alice -j status >"$TMP/alice"
	lm -n carol -j status >"$TMP/carol"
	lm -n carol status | awk '$1 == "address" { print $2 }' >"$TMP/address"
	kill "$(field alice pid)"
	wait_for 30 said_goodbye
	kill "$pid"
	wait "$pid" || true
	dissect mesh.pcap -T ek | grep layers | jq -s 'map(.layers)' >"$TMP/frames"
}

# frames FILTER: true of the capture, in which a field is called like lmctl_lmctl_hello_seq.
frames()
{
	jq -e --argjson alice "$(cat "$TMP/alice")" --argjson carol "$(cat "$TMP/carol")" \
		--arg address "$(cat "$TMP/address")" \
		"def has_value(\$v): [.] | flatten | any(. == \$v); $1" "$TMP/frames" || fail "not true: $1"
}

whole()
{
	silent dissect mesh.pcap -Y "$faults || !(landmark || lmctl)"
}

# shellcheck disable=SC2016
data_frames()
{
	frames 'any(.icmpv6 and .ipv6.ipv6_ipv6_dst == $carol.ip6 and (.landmark |
		.landmark_landmark_dst_addr == $address and .landmark_landmark_dst_id == "0x" + $carol.id and
		.landmark_landmark_last_hop == "0x" + $alice.id))'
	frames 'any(.landmark | .landmark_landmark_proto == "4" and .landmark_landmark_echo_token)'
}

# shellcheck disable=SC2016
control_frames()
{
	frames 'map(.lmctl // empty) | all(.lmctl_lmctl_signed and .lmctl_lmctl_tag) and
		(map(.lmctl_lmctl_type) | unique == ["1", "2", "3", "4"]) and
		any(.lmctl_lmctl_hello_interval == "1000") and
		any(.lmctl_lmctl_name == "alice" and .lmctl_lmctl_id == "0x" + $alice.id) and
		any(.lmctl_lmctl_prefix | has_value("2001:db8::")) and
		any(.lmctl_lmctl_address | has_value($address)) and
		any(.lmctl_lmctl_steering_name | has_value("carol"))'
}

# A real capture has few of the binding service's messages, so the real encoder makes one of each.
every_message()
{
	build/tests/cli/frames >/run/made.pcap
	chmod 644 /run/made.pcap
	silent dissect made.pcap -Y "$faults"
	dissect made.pcap -Y lmctl -T fields -e _ws.col.Info | diff - <(build/tests/cli/frames names)
	assert_equal "7:962.3.14.300 1.44.11 7000 6869" "$(dissect made.pcap -Y landmark -T fields \
		-E separator=/s -e landmark.dst_addr -e landmark.src_addr -e landmark.dst_port -e data.data)"
}

damage()
{
	editcap -s 40 /run/made.pcap /run/short.pcap
	editcap -E 0.05 --seed 1 -o 14 /run/mesh.pcap /run/noisy.pcap
	editcap -s 80 /run/mesh.pcap /run/half-ip.pcap
	editcap -E 0.5 --seed 1 -o 70 /run/mesh.pcap /run/noisy-ip.pcap
	mergecap -w /run/damaged.pcap /run/{short,noisy,half-ip,noisy-ip}.pcap
	chmod 644 /run/damaged.pcap
	dissect damaged.pcap -V >"$TMP/damaged"
	grep -q 'Shorter than its fields need' "$TMP/damaged"
	refused 1 '^$' grep 'Lua Error' "$TMP/damaged"
}

check "a capture of three routers" capture
check "every byte of it is understood" whole
check "data frames, and the IP inside them" data_frames
check "control frames" control_frames
check "every binding message, a datagram and long labels" every_message
check "damaged frames are marked, and raise no Lua error" damage
