#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The NSS module, under the programs that people use.
. tests/cli/lib.sh

# "files" stands for whatever comes next, which is usually the DNS.
echo 'hosts: landmark [NOTFOUND=return] files' >"$TMP/nsswitch.conf"
printf '192.0.2.7 other.example film\n192.0.2.8 nobody.lm\n' >"$TMP/hosts"
mount --bind "$TMP/nsswitch.conf" /etc/nsswitch.conf
mount --bind "$TMP/hosts" /etc/hosts

comes_up()
{
	chain alice bob shady
	start alice
	start bob
	start shady --name 'a;b'
	wait_for 60 at_rest alice bob
	wait_for 60 lm -n bob ping 'a;b' count 1
}

forward()
{
	local name

	lm -n alice host add printer.office
	wait_for 20 lm -n bob resolve printer.office
	for name in alice.lm ALICE.LM alice.lm. printer.office.lm; do
		says "^$(field alice ip6) " on bob getent hosts "$name"
		says "^$(field alice ip6) +STREAM" on bob getent ahosts "$name"
		says "^$(field alice ip4) +STREAM" on bob getent ahosts "$name"
		says "^$(field alice ip4) +STREAM" on bob getent ahostsv4 "$name"
	done
	says "^$(field alice ip6) " as_nobody bob getent hosts alice.lm
}

reverse()
{
	says ' alice.lm$' on bob getent hosts "$(field alice ip6)"
	refused 2 '^$' on bob getent hosts fd4c:6d72:6b00::1
	refused 2 '^$' on bob getent hosts "$(field shady ip6)"
}

pings()
{
	says 'bytes from alice.lm' on bob ping -c 1 -W 10 alice.lm
	says "bytes from .*$(field alice ip4)" on bob ping -4 -n -c 1 -W 10 alice.lm
}

logs_in()
{
	mkdir -m 755 /run/sshd
	ssh-keygen -q -t ed25519 -N '' -f "$TMP/host"
	ssh-keygen -q -t ed25519 -N '' -f "$TMP/user"
	on alice /usr/sbin/sshd -D -e -f /dev/null -h "$TMP/host" -o PidFile=none -o UsePAM=yes \
		-o StrictModes=no -o "AuthorizedKeysFile=$TMP/user.pub" &
	echo "alice.lm $(cat "$TMP/host.pub")" >"$TMP/known"
	wait_for 30 says '^name +alice$' on bob ssh -F /dev/null -i "$TMP/user" -o BatchMode=yes \
		-o "UserKnownHostsFile=$TMP/known" root@alice.lm /run/bin/lm status
}

unknown_names()
{
	refused 2 'Name or service not known' on bob ping -c 1 nobody.lm
	refused 2 '^$' on bob getent hosts .lm
	refused 2 '^$' on bob getent hosts "$(printf '%200s' x | tr ' ' x).lm"
	refused 2 '^$' on bob getent hosts $'caf\xe9.lm'
}

other_names()
{
	on bob strace -f -e trace=connect -o "$TMP/calls" getent hosts other.example film 192.0.2.7 \
		>"$TMP/found"
	assert_equal 3 "$(grep -c '^192.0.2.7 ' "$TMP/found")"
	refused 1 '^$' grep landmark "$TMP/calls"
}

agent_in_trouble()
{
	local pid

	refused 2 'Temporary failure' ping -c 1 alice.lm
	pid=$(field shady pid)
	kill -STOP "$pid"
	refused 2 'Temporary failure' timeout 8 ip netns exec shady ping -c 1 alice.lm
	kill -CONT "$pid"
}

exports()
{
	nm -D --defined-only build/libnss_landmark.so.2 >"$TMP/nss"
	nm -D --defined-only build/liblandmark.so >"$TMP/library"
	grep -q ' _nss_landmark_' "$TMP/nss"
	grep -q 'LANDMARK_[0-9.]*$' "$TMP/library"
	refused 1 '^$' grep -v ' _nss_landmark_' "$TMP/nss"
	refused 1 '^$' grep -v 'LANDMARK_[0-9.]*$' "$TMP/library"
	lacks '\<(abort|exit)\>' nm -Du build/libnss_landmark.so.2 build/liblandmark.so
}

check "three routers come up" comes_up
check "getent finds routers and hosts" forward
check "addresses give names, if those are fit to be host names" reverse
check "ping alice.lm" pings
check "ssh alice.lm" logs_in
check "unknown names fail, and go no further" unknown_names
check "other names are passed on, and the agent is not asked" other_names
check "an absent or stopped agent is a temporary failure" agent_in_trouble
check "the libraries export only their interfaces, and never end a program" exports
