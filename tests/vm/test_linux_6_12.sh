#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The debug kernel has one processor, so the storm runs here too, on several.
. tests/vm/lib.sh

LM_VM_CPUS=2 LM_STORM_NAMESPACES=20 boot 6.12 patching netlink trace storm mixed
