#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Every kind of link, with each data plane. Only a guest is sure to have them all.
. tests/vm/lib.sh

boot 6.1 kinds filters
LM_DATAPATH=bpf boot 6.12 kinds
