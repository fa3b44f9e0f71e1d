#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. tests/lib.sh

fuzz fuzz_header 300000 -max_len=96 -len_control=0 -use_value_profile=1
