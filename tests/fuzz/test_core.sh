#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. tests/lib.sh

fuzz fuzz_frame 5000 -max_len=512 -len_control=0
fuzz fuzz_message 5000 -max_len=512 -len_control=0
