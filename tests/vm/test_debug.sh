#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The module under KASAN, lockdep and kmemleak.
. tests/vm/lib.sh

LM_TRANSFER_MB=4 LM_ONLY='gretap over IPv6$|fragments|balance-alb|sockets|GRE tap' \
	boot debug kunit netlink storm traffic kinds filters
