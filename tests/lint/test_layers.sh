#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Includes under userspace/ follow the table of layers beside this file.
. tests/lib.sh

declare -a layers members publics
declare -A rank_of

while IFS=: read -r left right; do
	read -r name patterns <<<"$left"
	layers+=("$name") members+=("$patterns") publics+=("$right")
done < <(grep -v '^\(#\|$\)' tests/lint/layers)

# find_rank FILE: sets rank_of[FILE] to the number of its row, or to -1.
find_rank()
{
	local i pattern longest=0

	[ -z "${rank_of[$1]:-}" ] || return 0
	rank_of[$1]=-1
	for i in "${!layers[@]}"; do
		for pattern in ${members[i]}; do
			# shellcheck disable=SC2053
			if [[ $1 == $pattern ]] && ((${#pattern} > longest)); then
				rank_of[$1]=$i longest=${#pattern}
			fi
		done
	done
}

is_public()
{
	local pattern

	for pattern in ${publics[${rank_of[$1]}]}; do
		# shellcheck disable=SC2053
		[[ $1 != $pattern ]] || return 0
	done
	return 1
}

# judge FILE HEADER
judge()
{
	local from to

	find_rank "$1"
	find_rank "$2"
	from=${rank_of[$1]} to=${rank_of[$2]}
	if ((from < 0 || to < 0)); then
		return
	elif ((to > from)); then
		echo "$1: $2 is in ${layers[to]}, which is above ${layers[from]}"
	elif [[ $2 == */private.h && ${1%/*} != "${2%/*}" ]]; then
		echo "$1: $2 is private to ${2%/*}"
	elif ((to < from)) && ! is_public "$2"; then
		echo "$1: $2 is private to ${layers[to]}"
	elif [[ $2 == util/buffer.h && $1 == proto/* && $1 != proto/wire/* ]]; then
		echo "$1: in the core, only wire reads and writes bytes"
	fi
}

# breaches DIRECTORY: prints one line for each.
breaches()
(
	local file header

	set -f
	cd "$1" || exit
	while read -r file; do
		find_rank "$file"
		((rank_of[$file] >= 0)) || echo "$file is in no layer; add it to tests/lint/layers"
	done < <(find . -name '*.[ch]' -printf '%P\n' | sort)
	while IFS=: read -r file header; do
		if [ -e "${file%/*}/$header" ]; then
			header=$(realpath --relative-to=. "${file%/*}/$header")
		fi
		[ ! -e "$header" ] || judge "${file#./}" "$header"
	done < <(grep -roP --include='*.[ch]' '^\s*#\s*include\s*["<]\K[^">]+' . | sort)
)

layers_are_kept()
{
	assert_equal "" "$(breaches userspace)"
}

# refuses FILE HEADER COMPLAINT: in a tree where that file includes that header, and no more.
refuses()
{
	local tree header=$2

	tree=$(mktemp -d -p "$TMP")
	[[ $2 != ../* ]] || header=${1%/*}/$2
	mkdir -p "$tree/${1%/*}" "$tree/${header%/*}"
	touch "$tree/$header"
	echo "#include \"$2\"" >"$tree/$1"
	breaches "$tree" | grep -F "$3"
}

check "includes point downwards, at public headers" layers_are_kept
check "an upward include is refused" \
	refuses proto/routing/x.c proto/hierarchy/hierarchy.h "which is above routing"
check "so is one by a relative path" \
	refuses proto/link/x.c ../relay/relay.h "which is above link"
check "a lower layer's private header is refused" \
	refuses proto/relay/x.c proto/wire/codec.h "is private to wire"
check "so is a private.h from elsewhere in its layer" \
	refuses sim/a/x.c sim/b/private.h "is private to sim/b"
check "bytes outside wire are refused" refuses proto/link/x.c util/buffer.h "only wire"
check "a file in no layer is refused" refuses new/x.c util/base.h "is in no layer"
