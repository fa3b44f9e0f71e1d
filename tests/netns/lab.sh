# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests that run on a lab. LM_DATAPATH is bpf, kmod or mixed; the last two need the module.
# A process is costly under emulation, jq most of all, so these helpers start few.
. tests/lib.sh

PATH=$PWD/build:$PATH:/usr/sbin:/sbin
DATAPATH=${LM_DATAPATH:-bpf}
# Bounds a wait that would otherwise never end. Nothing is timed by it.
PATIENCE=${LM_PATIENCE:-90}
export LMLAB=test$$-$RANDOM LC_ALL=C
# shellcheck disable=SC2034
declare -A ip6 ip4 id address

if ((EUID)); then
	check "a lab" skip "it needs root"
	exit
fi
at_exit "lmlab -q down"

# lab_up TOPOLOGY [OPTION]...: replaces the lab.
lab_up()
{
	[ ! -d "/run/lmlab/$LMLAB" ] || lmlab -q down
	: >"$TMP/routers"
	lmlab -q up --datapath "$DATAPATH" --timeout "$((2 * PATIENCE))" "$@"
	learn
}

# Fills in ip6, ip4, id and address for each router, here and in later cases.
learn()
{
	lmlab -j show | jq -r '.[] | select(.ip6) |
		"ip6[\(.name)]=\(.ip6) ip4[\(.name)]=\(.ip4)",
		"id[\(.name)]=\(.router_id) address[\(.name)]=\(.address)"' >"$TMP/routers"
	recall
}

recall()
{
	# shellcheck source=/dev/null
	. "$TMP/routers"
}

# in_lab DESCRIPTION COMMAND...: a case that uses the lab which an earlier one left.
in_lab()
{
	check "$1" with_lab "${@:2}"
}

with_lab()
{
	[ -s "$TMP/routers" ] || fail "the lab did not come up"
	recall
	"$@"
}

# on NODE COMMAND...: as lmlab exec, but cheaper, and with no names.
on()
{
	nsenter --net="/run/netns/lmlab.$LMLAB.$1" "${@:2}"
}

# behind NODE COMMAND...: in the background, with $! its own process. It ends with the lab.
behind()
{
	nsenter --net="/run/netns/lmlab.$LMLAB.$1" "${@:2}" &
}

settle()
{
	lmlab -q wait --timeout "$PATIENCE"
}

all_answer()
{
	lmlab -q check --timeout 10s
}

answers()
{
	on "$1" ping -qnc1 -W10 "${@:3}" "${ip6[$2]:-$2}"
}

# hops FROM TO: the routers on the way, both ends included.
hops()
{
	local trace hop name names=()

	trace=$(on "$1" lm trace "$2") || return
	while read -r hop name _; do
		[[ $hop != [0-9]* ]] || names+=("$name")
	done <<<"$trace"
	echo "${names[*]}"
}

takes()
{
	assert_equal "$*" "$(hops "$1" "${*: -1}")"
}

# counter NODE NAME
counter()
{
	[[ $(on "$1" lm -j stats) =~ \"$2\":\ ?([0-9]+) ]] || fail "$1 has no counter $2"
	echo "${BASH_REMATCH[1]}"
}

# exceeds VALUE NODE NAME
exceeds()
{
	(($(counter "${@:2}") > $1))
}

# neighbor NODE OTHER FILTER
neighbor()
{
	on "$1" lm -j neighbor | jq -e --arg name "$2" "any(.name == \$name and ($3))" >/dev/null
}

# listens NODE tcp|udp PORT
listens()
{
	on "$1" grep -qi "^ *[0-9]*: [0-9a-f]*:$(printf %04x "$3") 0*:0000 " \
		"/proc/net/$2" "/proc/net/${2}6"
}

# gets_error PATTERN NODE PING ARGUMENT...
gets_error()
{
	refused 1 "$1" on "$2" ping -nc1 -W10 "${@:3}"
}

# keep_pinging FROM TO: until no_ping_lost.
keep_pinging()
{
	behind "$1" ping -ni0.05 -w"$((3 * PATIENCE))" "${ip6[$2]}" >"$TMP/ping"
	pinger=$!
	wait_for "$PATIENCE" grep -q icmp_seq "$TMP/ping"
}

# Leaves in $pings how many were answered, counting from the first without a gap.
no_ping_lost()
{
	pings=$(($(wc -l <"$TMP/ping") + 10))
	wait_for "$PATIENCE" grep -q "icmp_seq=$pings " "$TMP/ping"
	kill "$pinger"
	awk -F 'icmp_seq=' -v last="$pings" '/ bytes from / { answered[$2 + 0] = 1 }
		END { for (n = 1; n <= last; n++) if (!answered[n]) { print "lost ping", n; bad = 1 }
		      exit bad }' "$TMP/ping"
}
