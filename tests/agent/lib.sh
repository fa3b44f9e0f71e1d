# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Small networks, built by hand. Each case has network namespaces of its own, named for their
# routers, and /run and the process table are private to the script.
# LM_DATAPATH picks the data plane, and LM_CASES, a regular expression, some of the cases.

if [ -z "${LM_PRIVATE:-}" ]; then
	if ! unshare --mount --net --pid --fork true 2>/dev/null; then
		echo "ok 1 - $0 # SKIP it needs root"
		exit 0
	fi
	LM_PRIVATE=1 exec unshare --mount --net --pid --mount-proc --kill-child "$0" "$@"
fi
. tests/lib.sh

DATAPATH=${LM_DATAPATH:-bpf}
LANDMARKD=${LM_LANDMARKD:-build/san/landmarkd}
LM=build/lm
PATIENCE=${LM_PATIENCE:-30}
# The virtual machine keeps the module under /run.
[ -z "${LM_VM_MODULE:-}" ] || cp "$LM_VM_MODULE" "$TMP/landmark.ko"
mount -t tmpfs none /run
chmod 755 "$TMP"

end_scene()
{
	local status=$? log pid

	for pid in $(jobs -p); do
		kill -KILL "$pid" 2>/dev/null || true
	done
	wait 2>/dev/null
	ip -all netns del
	if grep -Es -A25 'Sanitizer|runtime error' "$DIR"/*.log; then
		status=1
	elif ((status && status != 77)); then
		for log in "$DIR"/*.log; do
			tail -n 10 "$log" | sed "s|^|${log##*/}: |"
		done
	fi
	exit "$status"
}

in_scene()
{
	DIR=$TMP/$cases
	mkdir "$DIR"
	trap end_scene EXIT
	"$@"
}

# scene DESCRIPTION FUNCTION [ARGUMENT]...: a case that leaves nothing for the next.
scene()
{
	if [[ $2 =~ ${LM_CASES:-.} ]]; then
		check "$1" in_scene "${@:2}"
	fi
}

# on NODE COMMAND...
on()
{
	nsenter --net="/run/netns/$1" "${@:2}"
}

# background NODE COMMAND...: $! is the command itself.
background()
{
	nsenter --net="/run/netns/$1" "${@:2}" <&0 &
}

nodes()
{
	local node

	for node; do
		ip netns add "$node"
		ip -n "$node" link set lo up
	done
}

# wire A B: in A the interface is to-B, and in B it is to-A.
wire()
{
	ip -n "$1" link add "to-$2" up type veth peer name "to-$1" netns "$2"
	ip -n "$2" link set "to-$1" up
}

# line NODE...
line()
{
	nodes "$@"
	while (($# > 1)); do
		wire "$1" "$2"
		shift
	done
}

# launch NODE ARGUMENT...: an agent with those arguments alone.
launch()
{
	background "$1" "$LANDMARKD" --datapath "$DATAPATH" "${@:2}" 2>>"$DIR/$1.log"
	echo $! >"$DIR/$1.pid"
}

# start NODE [OPTION]...
start()
{
	launch "$1" --name "$1" --state-dir "$DIR/$1" "${@:2}" 'to-*'
}

start_all()
{
	local node

	for node; do
		start "$node"
	done
}

signal()
{
	kill "-$1" "$(<"$DIR/$2.pid")"
}

crash()
{
	signal KILL "$1"
	wait "$(<"$DIR/$1.pid")" 2>/dev/null || true
}

stop()
{
	signal TERM "$1"
	wait "$(<"$DIR/$1.pid")"
}

lm()
{
	on "$1" "$LM" "${@:2}"
}

eventually()
{
	wait_for "$PATIENCE" "$@"
}

# shows NODE OBJECT FILTER [JQ OPTION]...
shows()
{
	lm "$1" -j "$2" | assert_json "${@:3}"
}

# field NODE KEY
field()
{
	lm "$1" -j status | jq -ner "input.$2"
}

has_trouble()
{
	shows "$1" status "any(.trouble[]; .kind == \"$2\" and (.text | test(\"${3:-.}\")))"
}

logged()
{
	grep -Eq -- "$2" "$DIR/$1.log"
}

not()
{
	! ("$@") || fail "should have failed: $*"
}

# pings NODE ADDRESS [PING OPTION]...
pings()
{
	on "$1" ping -n -c1 -W2 "${@:3}" "$2"
}

reaches()
{
	local address

	address=$(field "$2" ip6) && pings "$1" "$address"
}

# settle NODE...: until all are settled, and the first reaches the others.
settle()
{
	local node

	for node; do
		eventually shows "$node" status '.settled and .neighbors > 0'
	done
	for node in "${@:2}"; do
		eventually reaches "$1" "$node"
	done
}

# reload NODE: returns once the agent has taken the configuration.
reload()
{
	local before

	before=$(lm "$1" -j stats | jq .agent.reloads)
	signal HUP "$1"
	eventually shows "$1" stats ".agent.reloads > $before"
}

flow_answers()
{
	(($(grep -c 'bytes from' "$DIR/flow") >= $1))
}

flow_goes_on()
{
	eventually flow_answers $(($(grep -c 'bytes from' "$DIR/flow") + 10))
}

# flow_begin NODE ADDRESS, then flow_end: no ping in between is lost.
flow_begin()
{
	: >"$DIR/flow"
	background "$1" ping -n -i 0.02 -w 300 "$2" >"$DIR/flow"
	flow=$!
	flow_goes_on
}

flow_end()
{
	local missing

	flow_goes_on
	kill "$flow"
	missing=$(grep 'bytes from' "$DIR/flow" | grep -o 'icmp_seq=[0-9]*' | cut -d= -f2 | sort -un |
		awk '$1 != last + 1 { print last + 1 "-" $1 - 1 } { last = $1 }')
	[ -z "$missing" ] || fail "pings were lost: $missing"
}

# request NODE JSON: the control socket, with no client in between.
request()
{
	on "$1" socat -t "$PATIENCE" - ABSTRACT-CONNECT:landmark <<<"$2"
}

# Prefix a command with this. The checkout may be out of that user's reach, so copy programs.
NOBODY=(setpriv --reuid 65534 --regid 65534 --clear-groups)
export NOBODY
