#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The kernel's own checkers, and what a user sees of `make module` and scripts/vm.
. tests/lib.sh

style()
{
	local checkpatch file status=0
	local -A excused=(
		[kmod/compat.h]='LINUX_VERSION_CODE,CONSTANT_COMPARISON'
		# The kernel's own way of writing tracepoints.
		[kmod/trace.h]='COMPLEX_MACRO,OPEN_ENDED_LINE,PARENTHESIS_ALIGNMENT,SPACING,TRAILING_SEMICOLON'
		# The family's number is a parameter, so its proto_ops is __ro_after_init.
		[kmod/socket.c]=CONST_STRUCT
		[tests/kunit/exports.c]=EXPORT_SYMBOL
		[tests/kunit/forward.c]=MACRO_ARG_REUSE
	)

	checkpatch=$(scripts/kernel debug)/source/scripts/checkpatch.pl
	for file in kmod/*.[ch] include/uapi/linux/*.h tests/kunit/*.[ch]; do
		"$checkpatch" --no-tree --strict --quiet --no-summary --show-types --terse \
			--ignore "${excused[$file]:-NONE}" --file "$file" || status=1
	done
	return $status
}

# In a copy, as DKMS has it. Sparse also reads the kernel's headers, whose faults are not ours.
builds_cleanly()
{
	local tree=$TMP/$1 kdir

	kdir=$(scripts/kernel "$1")/build
	mkdir "$tree"
	cp -r Makefile Kbuild kmod include "$tree"
	env -u MAKEFLAGS make -C "$tree" module "KDIR=$kdir" WERROR=1 W=1 C=1 >"$tree/log" 2>&1 ||
		fail "$(cat "$tree/log")"
	if grep -E "^$tree/.*(warning|error):|^WARNING|sparse is not" "$tree/log"; then
		fail "there were warnings"
	fi
	/usr/sbin/modinfo -F vermagic "$tree/landmark.ko" | grep "^$1\\."
}

builds_in_a_path_with_a_space()
{
	local tree="$TMP/a b"

	mkdir "$tree"
	cp -r Makefile Kbuild kmod include userspace "$tree"
	env -u MAKEFLAGS make -C "$tree" module build/gen/landmark.skel.h \
		"KDIR=$(scripts/kernel 6.1)/build"
	/usr/sbin/modinfo -F name "$tree/landmark.ko" | grep -x landmark
}

no_headers()
{
	refused 2 'no kernel headers in /nowhere: install linux-headers-' make module KDIR=/nowhere
}

vm_usage()
{
	refused 125 'there are 6.1, 6.12 and debug' scripts/vm --kernel 5.4 -- true
	refused 125 'no command' scripts/vm --
}

vm_runs_a_command()
{
	local status=0 output

	echo 'from the host' >"$TMP/file"
	# shellcheck disable=SC2016
	output=$(scripts/vm --kernel debug -- sh -c 'pwd; cat "$1"; echo x >"$1"; echo "$2" >&2; exit 7' \
		sh "$TMP/file" "it's  \$odd" 2>"$TMP/errors") || status=$?
	assert_equal 7 $status
	assert_equal "$PWD"$'\nfrom the host' "$output"
	grep -xF "it's  \$odd" "$TMP/errors"
	assert_equal 'from the host' "$(cat "$TMP/file")"
}

vm_fails_on_a_warning()
{
	refused 125 'the kernel reported' \
		scripts/vm --kernel debug -- sh -c 'echo "WARNING: only a test" >/dev/kmsg'
}

check "6.1: make module is clean under W=1 and sparse" builds_cleanly 6.1
check "6.12: make module is clean under W=1 and sparse" builds_cleanly 6.12
check "make works in a path with a space" builds_in_a_path_with_a_space
check "make module says what to do without headers" no_headers
check "checkpatch --strict" style
check "scripts/vm refuses bad usage" vm_usage
check "scripts/vm passes on output and status, and spares the host's files" vm_runs_a_command
check "scripts/vm fails when the kernel warns" vm_fails_on_a_warning
