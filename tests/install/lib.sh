# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A root to install things in: this machine's files under an overlay that is thrown away.
# It has no network, no running systemd and no checkout.

if [ -z "${LM_ISOLATED:-}" ]; then
	if ((EUID)); then
		echo "ok 1 - $0 # SKIP installing needs root"
		exit 0
	fi
	LM_ISOLATED=1 exec unshare --mount --pid --fork --kill-child --mount-proc "$0" "$@"
fi
. tests/lib.sh
ROOT=$TMP/layers/root

make_root()
{
	local layers=$TMP/layers

	mkdir "$layers" && mount -t tmpfs tmpfs "$layers" && mkdir "$layers"/{upper,work,root} &&
		mount -t overlay -o "lowerdir=/,upperdir=$layers/upper,workdir=$layers/work" overlay "$ROOT" &&
		mkdir -p "$ROOT$PWD" && mount -t tmpfs tmpfs "$ROOT$PWD" &&
		mount -t tmpfs -o mode=755 tmpfs "$ROOT/run" && mount -t proc proc "$ROOT/proc" &&
		mount --rbind /dev "$ROOT/dev" && mount -t sysfs -o ro sysfs "$ROOT/sys"
}

at_exit "umount --lazy '$TMP/layers'"
make_root || { echo "not ok - cannot make an overlay of the root"; exit 1; }

inside()
{
	env -i PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin HOME=/root \
		DEBIAN_FRONTEND=noninteractive unshare --mount --net chroot "$ROOT" "$@"
}

# Three routers in a line, with nothing but what is installed.
runs_mesh()
{
	assert_equal "" "$(inside ls -A "$PWD")"
	inside bash -ex <<-'END'
		trap 'lmlab down' EXIT
		lmsim run grid:4x4 --json | jq -e '.delivered == 1'
		lmlab up line:3
		lmlab wait
		lmlab check
		name=$(lmlab exec 2 lm -j status | jq -r .name)
		lmlab exec 0 lm trace "$name"
		# Not through lmlab exec, which would bring a name service switch of its own.
		pid=$(lmlab exec 0 lm -j status | jq .pid)
		nsenter -t "$pid" --net ping -c 1 -W 10 "$name.lm"
	END
}

# builds_example PATH
builds_example()
{
	inside sh -ec "cc -Wall -Wextra -Werror -o /tmp/echo $1 \$(pkg-config --cflags --libs landmark)"
	refused 2 'landmarkd is not running' inside /tmp/echo 7000 alice hello
}
