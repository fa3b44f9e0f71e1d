#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What lm does with no router at all: its grammar, help, completion and keys.
. tests/cli/lib.sh

help_at_each_level()
{
	local object

	says '^  route ' lm help
	refused 1 '^Usage: lm' lm
	for object in $(lm -complete | grep -vx help); do
		says "^Usage: lm $object" lm "$object" help
	done
	says '^Usage: lm link add IFNAME \[cost N\]' lm link add help
	says '^lm [0-9.]+$' lm -V
}

short_forms()
{
	says '^Usage: lm route get' lm r g help
	says '^Usage: lm neighbor' lm neighbour help
	says '^Usage: lm stats' lm stats help
	refused 1 '"stat" could be status or stats' lm stat
}

bad_usage()
{
	refused 1 'unknown object "routs"; try "lm help"' lm routs
	refused 1 'unknown object ""' lm ''
	refused 1 'unknown command "flush"; try "lm route help"' lm route flush
	refused 1 'unknown option "-x"' lm -x status
	refused 1 'option -n needs' lm -n
	refused 1 'options go before the object' lm status -j
	refused 1 'NAME is missing' lm ping
	refused 1 'count needs N' lm ping a count
	refused 1 'count is given twice' lm ping a count 1 count 2
	refused 1 'id ID is missing' lm self set address 1
}

bad_values()
{
	local value

	for value in 0 -1 1x '' 99999999999999999999; do
		refused 1 'count is a number from 1 to' lm ping a count "$value"
	done
	refused 1 'not one of off\|on' lm link add eth0 gso yes
	refused 1 'is no ID' lm self set id 12345678901234567 address 1
	refused 1 'labels are numbers' lm route add 1..2
	refused 1 'multiple of 4' lm route add 1/18
	refused 1 'bits set beyond' lm route add 1.2/16
	refused 1 'no link-layer address' lm neighbor add dev eth0 id 1 lladdr 02:00:00:00:00
}

bad_names()
{
	refused 2 'empty' lm resolve ''
	refused 2 '63' lm resolve "$(printf '%5000s' x | tr ' ' x)"
	refused 2 'UTF-8' lm ping $'caf\xe9'
}

errors_are_escaped()
{
	refused 1 'unknown object "\\x1b\[2Jé\\xff\\xe2\\x80\\xae"' lm $'\e[2J\xc3\xa9\xff\xe2\x80\xae'
}

no_agent()
{
	refused 2 'landmarkd is not running' lm -j status
	assert_equal "" "$(lm -j status 2>/dev/null || true)"
	refused 2 'no data plane' lm route
	refused 2 'cannot open network namespace "nowhere"' lm -n nowhere status
}

keys()
{
	lm key "$TMP/key"
	assert_equal 600 "$(stat -c %a "$TMP/key")"
	cp "$TMP/key" "$TMP/first"
	refused 2 'exists' lm key "$TMP/key"
	cmp "$TMP/key" "$TMP/first"
	lm key >>"$TMP/key"
	assert_equal 2 "$(sort -u "$TMP/key" | grep -Ecx '[0-9a-f]{64}')"
	landmarkd --check --key-file "$TMP/key"
	refused 2 'cannot write the output' sh -c 'lm key >/dev/full'
}

completion()
{
	ip netns add site
	ip -n site link add uplink type veth peer downlink
	assert_equal "reload route router resolve" "$(complete_line 'lm r')"
	assert_equal "show get add del help" "$(complete_line 'lm -j route ')"
	assert_equal "site" "$(complete_line 'lm -n ')"
	assert_equal "uplink" "$(complete_line 'lm -n site link add u')"
	assert_equal "gso" "$(complete_line 'lm link add eth0 cost 8 ')"
	assert_equal "off on" "$(complete_line 'lm link add eth0 gso ')"
	assert_equal "-json" "$(complete_line 'lm -js')"
}

check "help at each level" help_at_each_level
check "words can be cut short, but not ambiguously" short_forms
check "bad usage names the cause and exits with 1" bad_usage
check "so do bad values" bad_values
check "bad names are refused with the reason" bad_names
check "control characters in a message are escaped" errors_are_escaped
check "with no agent it says so and exits with 2" no_agent
check "lm key makes a key file, and never replaces one" keys
check "bash completion" completion
