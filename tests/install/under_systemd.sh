#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# under_systemd.sh STAGE: in a virtual machine, installs what is staged there, and starts a
# systemd that knows only that unit and one that runs the cases below.
if [ -z "${LM_VM:-}" ]; then
	echo "$0 changes the system, so run it under scripts/vm" >&2
	exit 1
fi
if [ "$1" != cases ]; then
	set -e
	cp -R "$1"/. /
	mkdir -p /run/units/landmarkd.service.d
	cp /usr/local/lib/systemd/system/landmarkd.service /lib/systemd/system/{exit.target,systemd-exit.service} /run/units
	for target in sysinit basic shutdown umount final network; do
		echo '[Unit]' >"/run/units/$target.target"
	done
	printf '[Service]\nStandardOutput=append:/run/landmarkd.log\n' >/run/units/landmarkd.service.d/log.conf
	cat >/run/units/cases.service <<-END
		[Service]
		WorkingDirectory=$PWD
		Environment=LM_VM=$LM_VM
		ExecStart=$(realpath "$0") cases
		ExecStopPost=systemctl --force exit
		StandardOutput=file:/run/cases.log
	END
	mount -t cgroup2 none /sys/fs/cgroup
	env container=test SYSTEMD_UNIT_PATH=/run/units SYSTEMD_GENERATOR_PATH=/run/none \
		unshare --mount --pid --fork --mount-proc /lib/systemd/systemd --unit=cases.service \
		--log-target=null || true
	cat /run/landmarkd.log /run/cases.log
	! grep -q '^not ok' /run/cases.log && grep -q '^1\.\.[1-9]' /run/cases.log
	exit
fi
. tests/lib.sh

config=/etc/landmark/landmarkd.conf

peer_answers()
{
	ping -c 1 -W 5 "$(lm -j resolve peer | jq -r .ip)"
}

# starts DATAPATH: there is no waiting for the agent, which has said that it is ready.
starts()
{
	printf 'interface eth1\nkey_file /etc/landmark/key\ndatapath %s\n' "$1" >$config
	systemctl start landmarkd
	lm -j status | assert_json ".datapath == \"$1\" and .keys == 1"
	wait_for 60 peer_answers
	lm -j status | assert_json '.trouble == []'
	refused 1 'unreachable' ping -c 1 -W 30 fd4c:6d72:6b00::1
}

reloads()
{
	local pid

	pid=$(lm -j status | jq .pid)
	echo 'host printer' >>$config
	systemctl reload landmarkd
	wait_for 60 refused 0 printer lm host
	echo 'hots scanner' >>$config
	refused 1 'failed' systemctl reload landmarkd
	sed -i /hots/d $config
	lm -j status | assert_json ".pid == $pid"
}

restarted()
{
	lm -j status | assert_json ".id == $1 and .pid != $2"
}

survives()
{
	local status

	status=$(lm -j status)
	systemctl kill --signal=KILL landmarkd
	wait_for 60 restarted "$(jq .id <<<"$status")" "$(jq .pid <<<"$status")"
	wait_for 60 peer_answers
	systemctl stop landmarkd
	assert_equal success "$(systemctl show --property=Result --value landmarkd)"
	landmarkd --remove
}

lm key /etc/landmark/key
ip -batch - <<END
netns add peer
link add eth1 up type veth peer eth1 netns peer
END
ip -n peer link set eth1 up
ip netns exec peer landmarkd --name peer --state-dir "$TMP/peer" --key-file /etc/landmark/key eth1 2>/dev/null &

check "the unit starts on BPF" starts bpf
check "it reloads, unless the file is bad" reloads
check "it comes back after a crash, and stops cleanly" survives
check "it starts on the module" starts kmod
