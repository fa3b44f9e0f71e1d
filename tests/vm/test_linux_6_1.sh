#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. tests/vm/lib.sh

boot 6.1 netlink trace traffic
