#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Blocked neighbours, and links to leaves.
. tests/agent/lib.sh

# configure NODE LINE...
configure()
{
	printf '%s\n' "${@:2}" >"$DIR/$1.conf"
}

state_is()
{
	shows "$1" neighbor "map(select(.name == \"$2\") | .state) == [\"$3\"]"
}

hears()
{
	shows "$1" landmark "any(.name == \"$2\")"
}

routes_range()
{
	[ -n "$(ip -n "$1" route show table all exact 172.16.0.0/12)" ]
}

blocking()
{
	line a b c
	configure b ''
	start_all a c
	start b --config "$DIR/b.conf"
	settle a b c

	lm b block add C
	shows b block '. == [{router: "c", source: "manual"}]'
	eventually state_is b c blocked
	eventually not hears a c
	not reaches c b
	lm b block del c
	eventually reaches a c
	not lm b block del c
	not lm b block add 10.0.0.1

	configure b "block $(field c id)"
	reload b
	eventually state_is b c blocked
	not lm b block del "$(field c id)"
	reaches a b
}

leaves()
{
	line a b c d
	ip -n c address add 10.7.1.1/24 dev lo
	ip -n c address add 10.8.1.1/24 dev lo
	configure b 'leaf to-c 10.7.0.0/16'
	start_all a d
	start b --config "$DIR/b.conf"
	start c --set 'prefix=10.7.1.0/24 10.8.1.0/24' --set range=172.16.0.0/12
	settle a b
	eventually reaches a c
	eventually has_trouble b implausible '^c on to-c announces prefixes.*[(]2[)]'
	eventually shows a prefix 'map(.prefix) == ["10.7.1.0/24"]'
	not routes_range a
	eventually hears c d
	not hears b d

	configure b ''
	reload b
	eventually shows a prefix 'any(.prefix == "10.8.1.0/24")'
	eventually routes_range a
	eventually reaches a d
	not has_trouble b implausible
}

bad_lines()
{
	local line

	for line in 'leaf 10.0.0.0/8' 'leaf eth0 eth1' 'block 10.0.0.1'; do
		configure a "$line"
		not "$LANDMARKD" --check --config "$DIR/a.conf" 2>"$DIR/said"
		grep -F "${line##* }" "$DIR/said"
	done
}

scene "a neighbour is blocked by hand or by the configuration" blocking
scene "a leaf is believed about itself and its listed prefixes" leaves
scene "bad lines are refused by name" bad_lines
