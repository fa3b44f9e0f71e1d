#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. tests/lib.sh

fuzz fuzz_bundle 5000 -max_len=128 -len_control=0
fuzz fuzz_exchange 500 -max_len=128 -len_control=0
fuzz fuzz_seal 300 -max_len=256 -len_control=0
