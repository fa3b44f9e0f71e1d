#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What a newcomer runs first: the demo, and the commands of the tutorial and of the lab's page.
. tests/lib.sh

# On a machine of its own, which ends with everything that runs on it. No lab may be left.
isolated()
{
	((!EUID)) || skip "it needs root"
	timeout 400 unshare --net --pid --fork --kill-child --mount-proc bash -ec '
		mount -t tmpfs tmpfs /run
		"$@"
		! find /run -mindepth 2 | grep .' bash "$@"
}

# follow PAGE: runs its sh blocks in one shell, which stops at the first command that fails.
follow()
{
	# shellcheck disable=SC2016
	sed -n '/^```sh$/,/^```$/{/^```/!p}' "$1" >"$TMP/commands"
	[ -s "$TMP/commands" ] || fail "$1 has no commands"
	PATH=$PWD/build:$PATH TMPDIR=$TMP isolated bash -exo pipefail "$TMP/commands"
}

demo()
{
	isolated scripts/demo >"$TMP/demo"
	grep 'delivered  1482 of 1482 pairs' "$TMP/demo"
	grep -E 'has moved from [0-9.]+ to [0-9.]+,' "$TMP/demo"
	! grep -E 'has moved from ([0-9.]+) to \1,' "$TMP/demo" || fail "the address is the same"
}

demo_as_user()
{
	local drop=()

	((EUID)) || drop=(unshare --user --map-user=1000)
	refused 2 'sudo make demo' "${drop[@]}" scripts/demo
}

check "the demo heals, and cleans up" demo
check "the demo says that it needs root" demo_as_user
check "Documentation/guide/tutorial.md" follow Documentation/guide/tutorial.md
check "Documentation/guide/lab.md" follow Documentation/guide/lab.md
check "Documentation/guide/village.md" follow Documentation/guide/village.md
check "Documentation/guide/domains.md" follow Documentation/guide/domains.md
check "Documentation/guide/internet.md" follow Documentation/guide/internet.md
check "Documentation/guide/meshnet-lab.md" follow Documentation/guide/meshnet-lab.md
