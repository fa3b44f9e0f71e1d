#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The agent inside the unit's sandbox, under a real systemd.
. tests/lib.sh

under_systemd()
{
	make install-router DESTDIR="$TMP/stage" PREFIX=/usr/local
	scripts/vm -- tests/install/under_systemd.sh "$TMP/stage"
}

check "systemd starts, reloads, restarts and stops the agent" under_systemd
