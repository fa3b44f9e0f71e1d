#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The linters for userspace and scripts. LM_LINT, a regular expression, narrows them to some paths.
. tests/lib.sh

files()
{
	find .ci include scripts tests userspace -type f -not -path 'tests/kunit/*.[ch]' \
		-not -path 'include/uapi/*' "$@" | grep -E "${LM_LINT:-.}" | sort
}

scripts_in()
{
	files | xargs -r grep -IlE "^(#!.*$1|# shellcheck shell=$1)" || true
}

format()
{
	files -name '*.[ch]' | xargs -r clang-format --dry-run -Werror
}

tidy()
{
	local flags

	read -ra flags <<<"$(pkg-config --cflags libnl-3.0 igraph | sed 's/-I/-isystem /g')"
	flags+=(-std=gnu11 -D_GNU_SOURCE -Iinclude -Iinclude/uapi -Iuserspace -Ibuild/gen -Itests)
	flags+=(-idirafter userspace/lib)
	files -name '*.c' -not -name '*.bpf.c' |
		xargs -r -I{} -P"$(nproc)" clang-tidy --quiet {} -- "${flags[@]}" 2>/dev/null
	files -name '*.bpf.c' | xargs -r -I{} clang-tidy --quiet {} -- "${flags[@]}" -target bpf -O2 \
		-idirafter "/usr/include/$(cc -dumpmachine)" 2>/dev/null
}

shell()
{
	scripts_in '(ba)?sh' | xargs -r shellcheck -x
}

python()
{
	local found

	found=$({ files -name '*.py'; scripts_in python3; } | sort -u)
	xargs -r /usr/bin/python3 -m flake8 --max-line-length 100 <<<"$found"
	xargs -r /usr/bin/python3 -m mypy --strict --scripts-are-modules --cache-dir build/mypy <<<"$found"
}

check "clang-format" format
check "clang-tidy" tidy
check "shellcheck" shell
check "flake8 and mypy" python
