#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The cases that depend on the data plane, against the module. Emulation makes each process
# costly, so the others are left out, and the agent runs without the sanitizers.
# LM_CASES picks others, and LM_KERNEL another kernel.
. tests/lib.sh

wanted=(capabilities killed meddling module_reload errors)

# shellcheck disable=SC2016
in_machine()
{
	LM_CASES=${LM_CASES:-"^($(tr ' ' '|' <<<"${wanted[*]}"))\$"} LM_DATAPATH=kmod LM_PATIENCE=120 \
		LM_LANDMARKD=build/landmarkd scripts/vm --kernel "${LM_KERNEL:-6.1}" -- bash -c '
		for suite in usage state links hosts; do
			"tests/agent/test_$suite.sh" || status=1
		done
		exit "${status:-0}"' >"$TMP/tap"
}

check "the agent's cases run with the module, and the kernel's log stays clean" in_machine
sed -En 's/^(not )?ok [0-9]+ - /\1ok - module: /p; /^#/p' "$TMP/tap"
