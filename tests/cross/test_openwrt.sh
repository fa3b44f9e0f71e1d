#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# OpenWrt's init script, in BusyBox's shell and with the real agent, but with stand-ins for UCI and procd.
. tests/agent/lib.sh

FILES=scripts/openwrt/landmark/files

# service FUNCTION: prints what procd would be told.
service()
{
	on a busybox sh -c ". tests/cross/openwrt.sh; . $FILES/landmark.init
		UCI=$DIR/uci CONFIG=$DIR/var/landmarkd.conf AGENT=$LANDMARKD LM=$LM; $1"
}

# uci LINE...: the shipped configuration, with those lines in the router's section.
uci()
{
	printf '%s\n' "option state_dir '$DIR/a'" "option datapath $DATAPATH" "$@" |
		sed '/option state_dir/r /dev/stdin' "$FILES/landmark.config" >"$DIR/uci"
}

starts_and_reloads()
{
	local command

	line a b
	start b
	uci "option name 'roof #2'" "list interface 'to-*'" "list interface 'eth7 cost 16'"
	service start_service >"$DIR/procd"
	while read -ra command; do
		background a "${command[@]}" 2>>"$DIR/a.log"
	done < <(sed -n 's/^command //p' "$DIR/procd")
	settle a b
	shows a status '.name == "roof #2"'
	shows a link 'any(.name == "eth7" and .cost == 16)'
	eventually logged a 'answering for .lm on 127.0.0.1 port 19553'

	uci "list interface 'to-*'" "list host 'web'"
	service reload_service | grep -x '+ host web'
	uci "option colour 'red'"
	refused 1 'unknown key "colour"' service reload_service
	grep -q web "$DIR/var/landmarkd.conf"
}

scene "the init script turns UCI into a running agent, and reloads it" starts_and_reloads
