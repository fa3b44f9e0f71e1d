#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# For a kernel that was booted with ipv6.disable=1. test_no_ipv6.sh runs it in one.
. tests/agent/lans.sh

ipv4_alone()
{
	[ ! -e /proc/sys/net/ipv6 ] || fail "this kernel has IPv6"
	DATAPATH=$1
	line a b
	nodes h
	ip -n a link add lan up type veth peer name eth0 netns h
	ip -n a address add 10.9.0.1/24 dev lan
	ip -n h -batch - <<-END
		link set eth0 up
		address add 10.9.0.5/24 dev eth0
		route add default via 10.9.0.1
	END
	uplink b 192.0.2
	start a --set access=lan
	start b --set prefix=0.0.0.0/0
	eventually pings h 203.0.113.1
	pings b "$(lm b -j resolve a | jq -r .ip4)"
	shows a status '.trouble | any(.kind == "no_ipv6") and all(.kind != "datapath")'
}

scene "IPv4 works without IPv6, on the module" ipv4_alone kmod
scene "IPv4 works without IPv6, on BPF" ipv4_alone bpf
