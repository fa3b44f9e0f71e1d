#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Routing goes on while the log, the disk or the configuration file keeps a caller waiting.
. tests/agent/lib.sh

# Only an agent that is running can pass a new prefix on, and b lies between the others.
routes_through_b()
{
	ip -n a address add 10.1.0.1/16 dev lo
	lm a prefix add 10.1.0.0/16
	eventually shows c prefix 'any(.prefix == "10.1.0.0/16")'
	shows a neighbor 'all(.flaps == 0 and .state == "up")'
}

# Each reload logs a line.
fill_log()
{
	yes '{"version":1,"request":"reload"}' | head -n 200 |
		on b socat -t "$PATIENCE" - ABSTRACT-CONNECT:landmark >/dev/null
	shows b stats '.agent.log_dropped > 0'
}

blocked_log()
{
	line a b c
	mkfifo "$DIR/pipe"
	exec 3<>"$DIR/pipe"
	start_all a c
	background b "$LANDMARKD" --datapath "$DATAPATH" --state-dir "$DIR/b" 'to-*' 2>&3
	echo $! >"$DIR/b.pid"
	settle a b c
	dd if=/dev/zero "of=$DIR/pipe" oflag=nonblock bs=1 count=1M 2>/dev/null || true
	eventually fill_log
	has_trouble b log
	routes_through_b

	cat <&3 >"$DIR/drained" &
	eventually grep -aq 'the log was blocked, and [0-9]* lines were dropped' "$DIR/drained"
	not has_trouble b log
}

# strace holds up every write to the state, from whatever thread or process, until it is ended.
hung_disk()
{
	local tracer

	line a b c
	start_all a b c
	settle a b c
	strace -f -o /dev/null -p "$(<"$DIR/b.pid")" -P "$DIR/b/recent" -P "$DIR/b/state.new" \
		-e inject=write:delay_enter=600s 2>"$DIR/strace" &
	tracer=$!
	eventually grep -q attached "$DIR/strace"
	lm b host add web
	lm b host add mail
	eventually has_trouble b state 'does not answer'
	lm a resolve mail
	routes_through_b

	kill -KILL "$tracer"
	eventually not has_trouble b state
	grep -q mail "$DIR/b/state"
}

removed_directory()
{
	line a b
	start_all a b
	settle a b
	rm -r "${DIR:?}/b"
	lm b host add web
	eventually grep -q web "$DIR/b/state"
}

hung_configuration()
{
	line a b c
	: >"$DIR/b.conf"
	start_all a c
	start b --config "$DIR/b.conf"
	settle a b c
	rm "$DIR/b.conf"
	mkfifo "$DIR/b.conf"
	refused 2 'still being read' lm b reload
	has_trouble b config 'still being read'
	routes_through_b

	echo 'cost 24' >"$DIR/b.conf"
	eventually shows b link 'all(.cost == 24)'
	not has_trouble b config
}

scene "a blocked log loses lines, says so, and does not stall routing" blocked_log
scene "a hung disk is named, and does not stall routing" hung_disk
scene "nor does a configuration file that cannot be read to its end" hung_configuration
scene "a state directory that is removed is made again" removed_directory
