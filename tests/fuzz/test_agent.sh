#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. tests/lib.sh

fuzz fuzz_state 50000 -seed_inputs=tests/agent/state.v1
fuzz fuzz_config 20000 -seed_inputs=tests/agent/example.conf
fuzz fuzz_discovery 200000 -max_len=128 -len_control=0
fuzz fuzz_session 100000 -max_len=128 -len_control=0
fuzz fuzz_envelope 100000 -max_len=64 -len_control=0
