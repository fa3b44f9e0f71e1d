#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Builds release 0.1.0 from git, starts a lab on it, and upgrades one router at a time.
# lmlab runs the agent that lies beside it, so the choice of lmlab is the choice of release.
. tests/netns/lab.sh
. tests/upgrade/release.sh

NEW=$PWD/build
# The old release's module is not built here.
DATAPATH=bpf
ROUTERS=(n0 n1 n2 n3 n4)
PREFIX=2001:db8:4::/64 IN_PREFIX=2001:db8:4::1

if ! has_release; then
	check "an upgrade from 0.1.0" skip "git has no commit ${COMMIT:0:7} here"
	exit
fi

build_release()
{
	make_release
	cc -o "$TMP/whois" tests/upgrade/whois.c -I"$SOURCE/userspace/lib" -I"$SOURCE/include/uapi" \
		-L"$OLD" -llandmark
}

# with RELEASE NODE COMMAND...: with that release's lm, library and NSS module.
with()
{
	"$1/lmlab" exec "${@:2}"
}

# runs RELEASE NODE
runs()
{
	local pid

	pid=$(on "$2" lm -j status | jq .pid)
	[ "/proc/$pid/exe" -ef "$1/landmarkd" ] || fail "$2 runs $(readlink "/proc/$pid/exe")"
}

# json_keys RELEASE: the keys that a script may rely on. Lists that can be empty are left out.
json_keys()
{
	local words

	for words in status link neighbor route landmark host prefix stats 'resolve n0'; do
		# shellcheck disable=SC2086
		on n4 "$1/lm" -j $words | jq -r --arg words "$words" \
			'if type == "array" then .[] else . end | keys[] | "\($words): \(.)"'
	done | sort -u
}

start_old()
{
	local router

	"$OLD/lm" key >"$TMP/key"
	PATH=$OLD:$PATH lab_up line:5 --key-file "$TMP/key" --on 4 --set "prefix=$PREFIX"
	on n4 ip address add "$IN_PREFIX" dev lo
	for router in "${ROUTERS[@]}"; do
		runs "$OLD" "$router"
		on "$router" "$OLD/lm" host add "kept-$router"
	done
	json_keys "$OLD" >"$TMP/keys"
	grep -x 'status: address' "$TMP/keys"
}

# twice COMMAND...: one packet can be lost in finding out that a router has moved, in any release.
twice()
{
	("$@") || "$@"
}

# finds NODE NAME OWNER
finds()
{
	on "$1" "$OLD/lm" -j resolve "$2" | assert_json ".owner_name == \"$3\""
}

# The names and addresses are those that the routers had before any was upgraded.
# No cache can hold a name that is added now, so finding it takes the whole binding service.
network_works()
{
	local stage=$1 router other

	settle
	all_answer
	for router in "${ROUTERS[@]}"; do
		on "$router" "$OLD/lm" host add "$stage-$router"
	done
	for router in "${ROUTERS[@]}"; do
		for other in "${ROUTERS[@]}"; do
			wait_for "$PATIENCE" finds "$router" "$stage-$other" "$other"
		done
		wait_for "$PATIENCE" finds n0 "kept-$router" "$router"
		twice answers n0 "$router"
		twice answers n4 "${ip4[$router]}"
	done
	twice answers n0 "$IN_PREFIX"
	PATH=$OLD:$PATH twice takes n0 n1 n2 n3 n4
	twice takes n4 n3 n2 n1 n0
}

# Each release's lm and libraries must work with whichever agent the router has.
programs_work()
{
	local router=$1 other=$2 release

	for release in "$OLD" "$NEW"; do
		twice with "$release" "$router" lm ping "$other" count 1
		twice with "$release" "$router" ping -qc1 -W10 "$other.lm"
		assert_equal "${id[$other]} $other" "$(with "$release" "$router" "$TMP/whois" "$other")"
	done
}

all_old()
{
	network_works old
	programs_work n0 n4
}

# The new agent takes over the old one's data plane while it forwards.
in_place()
{
	lmlab -q node "$1" restart
}

# The old agent says goodbye, and the new one starts from the state files alone.
by_reboot()
{
	"$OLD/lmlab" -q node "$1" leave
	lmlab -q node "$1" start
}

# upgrade NODE HOW OTHER
upgrade()
{
	"$2" "$1"
	runs "$NEW" "$1"
	assert_equal "${id[$1]}" "$(on "$1" lm -j status | jq -r .id)"
	network_works "with-$1"
	programs_work "$1" "$3"
}

keys_remain()
{
	local release

	[ -s "$TMP/keys" ] || fail "no keys were recorded before the upgrade"
	for release in "$OLD" "$NEW"; do
		assert_equal '' "$(json_keys "$release" | comm -23 "$TMP/keys" -)"
	done
}

check "release 0.1.0 builds, and a program against its library" build_release
check "a lab of five in a line starts on 0.1.0, with a key" start_old
in_lab "all routers are old, and the new lm and libraries work with them" all_old
in_lab "a new router carries old routers' traffic and names" upgrade n2 in_place n4
in_lab "old routers carry those of two new ones" upgrade n0 by_reboot n2
in_lab "new and old routers alternate" upgrade n4 in_place n1
in_lab "one old router is left" upgrade n1 by_reboot n3
in_lab "all routers are new" upgrade n3 in_place n0
in_lab "lm's JSON has every key that it had" keys_remain
check "encryption crosses a router of 0.1.0, and prefer falls back for it" \
	env LM_TRANSIT="$OLD/landmarkd" LM_CASES='^(first_ping|prefer)$' tests/agent/test_encrypt.sh
