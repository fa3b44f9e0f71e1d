#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The router builds for musl, MIPS and arm64, and the unit tests pass on the last two under qemu-user.
. tests/lib.sh

CROSS=build/cross

build()
{
	env -u MAKEFLAGS make -s -j"$(nproc)" WERROR=1 "cross-$1"
}

# emulate TARGET PROGRAM [ARGUMENT]...
emulate()
{
	local machine=${1/arm64/aarch64}

	"qemu-$machine" -L "/usr/$machine-linux-gnu" "$CROSS/$1/$2" "${@:3}"
}

musl()
{
	local small=$CROSS/musl/small

	build musl
	file "$small/landmarkd" | grep 'ld-musl.*stripped'
	lacks libbpf readelf -d "$small/landmarkd" "$small/lm"
	silent find "$small" -maxdepth 1 -name 'lib*'
	"$small/lm" key "$TMP/musl.key"
	"$small/landmarkd" --check --key-file "$TMP/musl.key" --config tests/agent/example.conf
}

# programs TARGET WHAT-FILE-SAYS BYTE-ORDER
programs()
{
	build "$1"
	file "$CROSS/$1/landmarkd" | grep "$2"
	file "$CROSS/$1/gen/landmark.bpf.o" | grep "$3 relocatable, eBPF"
	emulate "$1" lm key "$TMP/$1.key"
	emulate "$1" landmarkd --check --key-file "$TMP/$1.key" --config tests/agent/example.conf
}

check "a router with every optional part left out builds for musl" musl
check "the router and the BPF object build for big-endian MIPS" programs mips '32-bit MSB.*MIPS' MSB
check "they build for arm64" programs arm64 '64-bit LSB.*aarch64' LSB
for target in mips arm64; do
	for test in tests/unit/test_*.c tests/agent/test_formats.c; do
		check "${test%.c} passes on $target" emulate $target "${test%.c}"
	done
done
check "an unknown part cannot be left out" refused 2 'WITHOUT takes some of' make -n WITHOUT=ipx
