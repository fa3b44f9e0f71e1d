#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Peers and encryption beside what people would otherwise set up. Contenders take turns, and each
# ratio is the median of the rounds' own. A case fails if it misses its target.
# LM_CASES picks cases, and LM_ROUNDS, LM_SECONDS and LM_PEERS size them.
# shellcheck disable=SC2016,SC2119
export LM_LANDMARKD=build/landmarkd
. tests/agent/internet.sh

ROUNDS=${LM_ROUNDS:-5} DURATION=${LM_SECONDS:-3} PEERS=${LM_PEERS:-250} HOPS=8

report()
{
	echo "# $*" >&3
}

median()
{
	jq -s 'sort | .[length / 2 | floor] * 100 | round / 100'
}

# mbits FROM TO ADDRESS: one TCP stream.
mbits()
{
	background "$2" iperf3 -s -1 --forceflush >"$DIR/iperf"
	eventually grep -q listening "$DIR/iperf"
	on "$1" iperf3 -J -c "$3" -t "$DURATION" -O 1 | jq -e '.end.sum_received.bits_per_second / 1e6'
	wait $!
}

# race 'FROM TO ADDRESS' [NAME TARGET 'FROM TO ADDRESS']...: Landmark, and then its rivals.
# shellcheck disable=SC2086
race()
{
	local ours=$1 rivals=("${@:2}") missed=0 ratio round i

	rm -f "$DIR"/speed.*
	for ((round = 0; round < ROUNDS; round++)); do
		mbits $ours >>"$DIR/speed.ours"
		for ((i = 0; i < ${#rivals[@]}; i += 3)); do
			mbits ${rivals[i + 2]} >>"$DIR/speed.$i"
		done
	done
	for ((i = 0; i < ${#rivals[@]}; i += 3)); do
		ratio=$(paste "$DIR"/speed.{ours,$i} | awk '{ print $1 / $2 }' | median)
		report "$ratio times ${rivals[i]} (target ${rivals[i + 1]}):" \
			"$(median <"$DIR/speed.ours") against $(median <"$DIR/speed.$i") Mbit/s"
		awk "BEGIN { exit $ratio < ${rivals[i + 1]} }" || missed=1
	done
	return $missed
}

# vxlan WIRE GSO: a "nic" takes no packet longer than its MTU, and merges those that it receives.
vxlan()
{
	local node n=0

	internet
	line a b
	for node in a:b b:a; do
		n=$((n + 1))
		ip -n "${node%:*}" -batch - <<-EOF
			address add 192.0.2.$n/24 dev to-${node#*:}
			link add vx mtu 1442 up type vxlan id 1 dstport 4789 remote 192.0.2.$((3 - n))
			address add 2001:db8::$n/64 dev vx nodad
			link add cut mtu 1442 up type vxlan id 2 dstport 4789 remote 192.0.2.$((3 - n))
			address add 2001:db8:2::$n/64 dev cut nodad
		EOF
		on "${node%:*}" ethtool -K cut tso off
		[ "$1" = veth ] || on "${node%:*}" ethtool -K "to-${node#*:}" tso off gro on \
			tx-udp_tnl-segmentation off tx-udp_tnl-csum-segmentation off
	done
	join a --set "listen=$PORT" --set "interface=lm0-ip4 gso $2"
	join b --set "peer=192.0.2.1:$PORT" --set "interface=lm0-ip4 gso $2"
	settle a b
	race "b a $(field a ip6)" "plain VXLAN, on $1, gso $2" 0.8 'b a 2001:db8::1' \
		'VXLAN that segments before it encapsulates' 0.8 'b a 2001:db8:2::1'
}

# A line p0 to p8 that forwards IPv6 between 2001:db8:1::1 and 2001:db8:8::2.
plain_line()
{
	local n

	line $(seq -f p%g 0 $HOPS)
	for ((n = 1; n <= HOPS; n++)); do
		ip -n "p$((n - 1))" address add "2001:db8:$n::1/64" dev "to-p$n" nodad
		ip -n "p$n" address add "2001:db8:$n::2/64" dev "to-p$((n - 1))" nodad
		ip -n "p$((n - 1))" route add default via "2001:db8:$n::2"
		((n == 1)) || ip -n "p$n" route add 2001:db8:1::/64 via "2001:db8:$n::1"
		on "p$n" sysctl -qw net.ipv6.conf.all.forwarding=1
	done
}

# wireguard_end NODE N FAR_NODE FAR_ADDRESS
wireguard_end()
{
	if ! ip -n "$1" link add "wg-$1" type wireguard 2>/dev/null; then
		WG_PROCESS_FOREGROUND=1 background "$1" wireguard-go "wg-$1"
		eventually on "$1" wg show "wg-$1"
	fi
	on "$1" wg set "wg-$1" private-key "$DIR/$1.key" listen-port 51820 \
		peer "$(wg pubkey <"$DIR/$3.key")" endpoint "[$4]:51820" allowed-ips fd00::/64
	ip -n "$1" address add "fd00::$2/64" dev "wg-$1" nodad
	ip -n "$1" link set "wg-$1" up
}

start_wireguard()
{
	umask 077
	wg genkey >"$DIR/p0.key"
	wg genkey >"$DIR/p$HOPS.key"
	wireguard_end p0 1 p$HOPS 2001:db8:$HOPS::2
	wireguard_end p$HOPS 2 p0 2001:db8:1::1
	eventually pings p0 fd00::2
}

# Yggdrasil routes for itself, so it runs on every node.
start_yggdrasil()
{
	local n

	for ((n = 0; n <= HOPS; n++)); do
		yggdrasil -genconf -json | jq --argjson n $n '.AdminListen = "none" |
			.MulticastInterfaces = [] | .Listen = ["tcp://[::]:7000"] |
			.Peers = if $n > 0 then ["tcp://[2001:db8:\($n)::1]:7000"] else [] end' \
			>"$DIR/p$n.json"
		background "p$n" yggdrasil -useconffile "$DIR/p$n.json" >"$DIR/yggdrasil$n"
		eventually grep -q 'listener started' "$DIR/yggdrasil$n"
	done
	yggdrasil=$(yggdrasil -useconffile "$DIR/p$HOPS.json" -address)
	eventually pings p0 "$yggdrasil"
}

start_nebula()
{
	local n

	(
		cd "$DIR"
		nebula-cert ca -name bench
		nebula-cert sign -name 1 -ip 10.42.0.1/24
		nebula-cert sign -name 2 -ip 10.42.0.2/24
	)
	for n in 1 2; do
		cat >"$DIR/$n.yml" <<-EOF
			pki: { ca: $DIR/ca.crt, cert: $DIR/$n.crt, key: $DIR/$n.key }
			static_host_map: { 10.42.0.2: ["[2001:db8:$HOPS::2]:4242"] }
			listen: { host: "[::]", port: 4242 }
			tun: { mtu: 1400 }
			firewall:
			  inbound: [{ port: any, proto: any, host: any }]
			  outbound: [{ port: any, proto: any, host: any }]
		EOF
		background "p$(((n - 1) * HOPS))" nebula -config "$DIR/$n.yml" >"$DIR/nebula$n"
	done
	eventually pings p0 10.42.0.2
}

# The targets against Yggdrasil and Nebula are for the kernel's WireGuard.
encryption()
{
	local n rivals

	line $(seq -f n%g 0 $HOPS)
	start n0 --set encrypt=require
	start n$HOPS --set encrypt=require
	start_all $(seq -f n%g 1 $((HOPS - 1)))
	settle n0 n$HOPS
	plain_line
	start_wireguard
	rivals=("WireGuard by hand ($(field n0 wireguard))" 0.9 "p0 p$HOPS fd00::2")
	if [ "$(field n0 wireguard)" = kernel ]; then
		start_yggdrasil
		start_nebula
		rivals+=(Yggdrasil 5 "p0 p$HOPS $yggdrasil" Nebula 2 "p0 p$HOPS 10.42.0.2")
	fi
	race "n0 n$HOPS $(field n$HOPS ip6)" "${rivals[@]}"
}

# outage WHAT COMMAND...: the longest silence that a's pings to b meet.
outage()
{
	local longest

	: >"$DIR/flow"
	background a timeout 300 ping -nD -i 0.02 "$(field b ip6)" >"$DIR/flow" 2>&1
	flow=$!
	flow_goes_on
	"${@:2}"
	flow_goes_on
	settle a b
	flow_goes_on
	kill $flow
	longest=$(awk -F'[][]' '/bytes from/ { if (last && $2 - last > gap) gap = $2 - last; last = $2 }
		END { printf "%d", gap * 1000 }' "$DIR/flow")
	report "$longest ms (target 2000): $1"
	((longest < 2000)) || missed=1
}

run_site()
{
	case $1 in
	hub) join hub --set "listen=$PORT" ;;
	*) join "$1" --set "peer=192.0.2.1:$PORT" --set "encrypt=$mode" ;;
	esac
}

# restart HOW NODE: a reboot leaves nothing but the state directory.
restart()
{
	case $1 in
	reboot) crash "$2" && on "$2" "$LANDMARKD" --remove ;;
	*) "$1" "$2" ;;
	esac
	run_site "$2"
}

renumber()
{
	ip -n nat-b -batch - <<<$'address del 192.0.2.3/24 dev wan\naddress add 192.0.2.33/24 dev wan'
}

# recovery MODE
recovery()
{
	local mode=$1 missed=0 node how

	hub
	behind a 2
	behind b 3
	run_site a
	run_site b
	eventually reaches a b
	outage "encrypt $mode, b's NAT has a new address" renumber
	for node in hub b a; do
		for how in crash stop reboot; do
			outage "encrypt $mode, $how of $node" restart $how $node
		done
	done
	return $missed
}

crowd()
{
	local n began

	hub
	ip -n hub address add 10.8.0.1/16 dev wan
	for ((n = 1; n <= PEERS; n++)); do
		nodes "c$n"
		ip -n hub link add "c$n" up type veth peer name wan netns "c$n"
		ip -n hub route add "10.8.$((n / 200 + 1)).$((n % 200 + 1))" dev "c$n" src 10.8.0.1
		ip -n "c$n" -batch - <<-EOF
			link set wan up
			address add 10.8.$((n / 200 + 1)).$((n % 200 + 1))/16 dev wan
		EOF
		join "c$n" --set "peer=10.8.0.1:$PORT"
	done
	wait_for 300 shows hub peer "map(select(.state == \"up\")) | length == $PEERS"
	for ((n = 2; n <= PEERS; n++)); do
		eventually reaches c1 "c$n"
	done
	began=$(awk '{ print $1 }' "/proc/$(<"$DIR/hub.pid")/schedstat")
	sleep 10
	report "$PEERS peers, all reached; idle, the listener takes" \
		"$(awk -v began="$began" '{ printf "%.1f", ($1 - began) / 1e8 }' \
			"/proc/$(<"$DIR/hub.pid")/schedstat")% of a processor"
}

exec 3>&1
scene "TCP between peers, on plain veth" vxlan veth off
scene "the same with gso on" vxlan veth on
scene "TCP between peers, on a NIC-like link" vxlan nic off
[ "$DATAPATH" = bpf ] || scene "the same with gso on" vxlan nic on
scene "encrypted TCP over $HOPS hops" encryption
scene "peers recover in time" recovery off
scene "sessions recover in time" recovery require
scene "one listener holds $PEERS peers" crowd
