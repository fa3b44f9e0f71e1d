#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# make test-foreign: a router in a virtual s390x, which is Debian's one big-endian port, lies between
# two of this machine's own. Emulating it is slow, so "make test" leaves this out.
LM_LANDMARKD=build/landmarkd LM_PATIENCE=${LM_PATIENCE:-300}
. tests/agent/lib.sh

KERNEL=$(scripts/kernel s390x)
SYSROOT=$(scripts/sysroot s390x)
PATH=$PATH:/usr/sbin

make_initramfs()
{
	local root=$TMP/root module order=100

	mkdir -p "$root"/{bin,dev,lib,modules,proc,sys}
	cp "$SYSROOT/bin/busybox" build/cross/s390x/{landmarkd,lm} "$root/bin"
	cp -L /usr/s390x-linux-gnu/lib/{ld64.so.1,lib[cm].so.6} "$root/lib"
	cp -a "$SYSROOT"/usr/lib/s390x-linux-gnu/*.so* "$root/lib"
	cp build/kmod-s390x/landmark.ko "$TMP/key" "$root"
	modprobe -C /dev/null -d "$KERNEL" -S "$(basename "$KERNEL"/lib/modules/*)" -aD virtio_net |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
		while read -r module; do
			cp "$module" "$root/modules/$((order += 1)).ko"
		done
	cat >"$root/init" <<-'END'
		#!/bin/busybox sh
		/bin/busybox --install -s /bin
		mount -t proc none /proc
		mount -t sysfs none /sys
		mount -t devtmpfs none /dev
		for module in /modules/*; do insmod "$module"; done
		for link in lo eth0 eth1; do ip link set "$link" up; done
		stty -echo
		echo booted
		while read -r line; do eval "$line"; done
	END
	chmod +x "$root/init"
	(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >"$TMP/initramfs"
}

boot()
{
	mkfifo "$DIR/keyboard"
	exec 3<>"$DIR/keyboard"
	qemu-system-s390x -m 512 -nodefaults -no-reboot -display none -serial stdio \
		-netdev tap,id=a,ifname=tap-a,script=no,downscript=no -device virtio-net-ccw,netdev=a \
		-netdev tap,id=b,ifname=tap-b,script=no,downscript=no -device virtio-net-ccw,netdev=b \
		-device virtio-rng-ccw -kernel "$KERNEL/image" -initrd "$TMP/initramfs" \
		-append 'loglevel=5 panic=-1 oops=panic' <&3 >"$DIR/console.log" 2>&1 &
	eventually logged console booted
	nodes a b
	ip link set tap-a netns a name to-guest up
	ip link set tap-b netns b name to-guest up
}

# guest COMMAND: prints its output, and fails if it does.
guest()
{
	local tag=$RANDOM$RANDOM

	echo "echo begin-$tag; $1; echo end-$tag-\$?" >&3
	eventually logged console "^end-$tag-[0-9]"
	sed -n "/^begin-$tag/,/^end-$tag/{//!p}" "$DIR/console.log" | tr -d '\r'
	logged console "^end-$tag-0"
}

guest_shows()
{
	guest "lm -j $1 2>/dev/null" | assert_json "$2"
}

# Debian's kernel for s390x has no BTF, and so cannot run the BPF data plane.
carries()
{
	local ip6 ip4

	boot
	assert_equal s390x "$(guest 'uname -m')"
	guest 'insmod /landmark.ko'
	guest "(landmarkd --name big --key-file /key --state-dir /state 'eth*' 2>/log &)"
	start a --key-file "$TMP/key"
	start b --key-file "$TMP/key"
	eventually guest_shows status '.datapath == "kmod" and .neighbors == 2 and .settled'
	settle a b
	lm a -j trace b | assert_json '[.path[].name] == ["a", "big", "b"]'
	eventually pings a "$(field b ip4)" -s 1300

	read -r ip6 ip4 < <(lm a -j router show name big | jq -r '.[0] | "\(.ip6) \(.ip4)"')
	eventually pings b "$ip6"
	eventually pings b "$ip4"
	guest_shows router 'map([.name, .answer]) == [["a", "full"], ["b", "full"], ["big", "full"]]'

	head -c 2M /dev/urandom >"$DIR/data"
	background b socat -u "$DIR/data" TCP6-LISTEN:9000,fork,reuseaddr
	eventually guest "nc $(field b ip6) 9000 >/data"
	assert_equal "$(md5sum <"$DIR/data")" "$(guest 'md5sum </data')"
	guest_shows stats '.datapath.forwarded > 0 and .protocol.malformed == 0'
	not logged console 'WARNING|BUG|Oops'
}

"$LM" key "$TMP/key"
make_initramfs
scene "the module carries traffic on s390x, between little-endian routers" carries
