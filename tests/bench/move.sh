#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# How long traffic stops when a host moves between two routers, which are two hops apart.
# The host pings every 10 ms and is not told of the move, so the new router sees it at once.
export LM_LANDMARKD=build/landmarkd
. tests/agent/lans.sh

MOVES=${LM_MOVES:-10}

# gaps LABEL PEER: the longest silence after each move.
gaps()
{
	local routers=(c a) n

	two_lans --set host_timeout_s=60
	plug h 5 a
	plug i 6 a
	eventually pings h "${2:-$(field b ip6)}"
	for ((n = 0; n < MOVES; n++)); do
		: >"$DIR/flow"
		background h ping -nD -i 0.01 -w 60 "${2:-$(field b ip6)}" >"$DIR/flow"
		flow_goes_on
		move h "${routers[n % 2]}"
		flow_goes_on
		sleep 1
		flow_goes_on
		kill $!
		awk -F'[][]' '/bytes from/ { if (last && $2 - last > gap) gap = $2 - last; last = $2 }
			END { printf "%d\n", gap * 1000 }' "$DIR/flow"
	done >"$DIR/gaps"
	sort -n "$DIR/gaps" | awk -v label="$1" '{ gap[NR] = $1 } END {
		printf "# %s: median %d ms, longest %d ms, in %d moves\n", label, gap[int((NR + 1) / 2)], gap[NR], NR
		exit gap[NR] >= 1000
	}' >&3
}

exec 3>&1
scene "traffic to a router resumes within 1 s" gaps "to a router"
scene "traffic to an IPv4 host resumes within 1 s" gaps "to an IPv4 host" 10.9.0.6
scene "traffic to an IPv6 host resumes within 1 s" gaps "to an IPv6 host" 2001:db8:9::6
