#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The manual is well formed, and its links lead somewhere.
. tests/lib.sh

man_pages()
{
	mandoc -T lint -W warning Documentation/man/*.[1-8]
}

# Without fenced blocks, where brackets and hashes mean something else.
prose()
{
	awk '/^ *```/ { code = !code; next } !code' "$1"
}

anchors()
{
	prose "$1" | sed -n 's/^#\+ //p' | tr '[:upper:]' '[:lower:]' | sed 's/[^[:alnum:] _-]//g; s/ /-/g'
}

broken_links()
{
	local page target file

	for page; do
		prose "$page" | sed $'s/`[^`]*`//g' | grep -oP '\]\(\K[^) ]+' | grep -v '^[a-z]\+:' |
			while read -r target; do
				file=$(dirname "$page")/${target%%#*}
				[[ $target != '#'* ]] || file=$page
				if [ ! -e "$file" ]; then
					echo "$page: $target: no such file"
				elif [[ $target == *'#'* ]] && ! anchors "$file" | grep -qxF "${target#*#}"; then
					echo "$page: $target: no such heading"
				fi
			done
	done
}

links_resolve()
{
	local pages

	mapfile -t pages < <(find . -name build -prune -o -name '*.md' -print)
	assert_equal "" "$(broken_links "${pages[@]}")"
}

broken_links_are_found()
{
	printf '# A b\n[1](#a-b) [2](page.md#a-b) [3](#c) [4](gone.md)\n' >"$TMP/page.md"
	assert_equal $'#c\ngone.md' "$(broken_links "$TMP/page.md" | cut -d: -f2 | tr -d ' ')"
}

lm_is_documented()
{
	local manual object word

	manual=$(mandoc -T markdown Documentation/man/lm.8)
	for object in $(build/lm -complete); do
		for word in "$object" $(build/lm -complete "$object" | grep -v '^[[:upper:]]'); do
			grep -qw -- "$word" <<<"$manual" || fail "lm(8) lacks $object $word"
		done
	done
}

check "mandoc accepts every man page" man_pages
check "relative links lead to files and headings" links_resolve
check "a broken link would be found" broken_links_are_found
check "lm(8) has every object and command" lm_is_documented
