#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The manual is well formed, its links lead somewhere, and what can be checked in it is true.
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

	mapfile -t pages < <(find README.md Documentation -name '*.md')
	assert_equal "" "$(broken_links "${pages[@]}")"
}

# Comments, scripts and man pages name a page by its path from the top of the tree.
named_pages_exist()
{
	local page

	grep -rIohE 'Documentation/[[:alnum:]/_-]+\.(md|svg)' Documentation include kmod scripts tests \
		userspace >"$TMP/named"
	while read -r page; do
		[ -e "$page" ] || fail "$page is named, but does not exist"
	done <"$TMP/named"
}

figures_render()
{
	local figure

	for figure in Documentation/*/*.svg; do
		rsvg-convert "$figure" >"$TMP/figure.png"
	done
}

# cap ROW MACRO: that row of the page of limits begins with the macro's value.
cap()
{
	local value

	value=$(grep -oP "^#define $2 \K[0-9]+" include/landmark/tables.h)
	assert_equal "$value" \
		"$(grep -oP "^\| $1 \| \K[0-9,]+" Documentation/reference/limits.md | tr -d ,)"
}

data_plane_caps()
{
	cap "Links" LM_MAX_LINKS
	cap "Neighbours" LM_MAX_NEIGHBORS
	cap "Routes in the data plane" LM_MAX_ROUTES
	cap "Next hops of one route" LM_MAX_PATHS
	cap "Hosts in the data plane" LM_MAX_HOSTS
	cap "Bindings cached" LM_MAX_BINDINGS
	cap "Packets held for lookups" LM_MAX_HELD
	cap "Packets held for one name" LM_MAX_HELD_PER_KEY
	cap "Time for which a packet is held" LM_HOLD_MSECS
	cap "Upcalls" LM_MAX_UPCALLS_PER_SEC
}

simulator_guide()
{
	# shellcheck disable=SC2016
	sed -n '/^```sh$/,/^```$/{/^```/!p}' Documentation/guide/simulating.md >"$TMP/commands"
	[ -s "$TMP/commands" ] || fail "the page has no commands"
	PATH=$PWD/build:$PATH bash -exo pipefail "$TMP/commands"
}

broken_links_are_found()
{
	printf '# A b\n[1](#a-b) [2](page.md#a-b) [3](#c) [4](gone.md)\n' >"$TMP/page.md"
	assert_equal $'#c\ngone.md' "$(broken_links "$TMP/page.md" | cut -d: -f2 | tr -d ' ')"
}

lm_is_documented()
{
	local manual objects object word

	manual=$(mandoc -T markdown Documentation/man/lm.8)
	objects=$(build/lm -complete)
	for object in $objects; do
		for word in "$object" $(build/lm -complete "$object" | grep -v '^[[:upper:]]'); do
			grep -qw -- "$word" <<<"$manual" || fail "lm(8) lacks $object $word"
		done
	done
}

check "mandoc accepts every man page" man_pages
check "relative links lead to files and headings" links_resolve
check "a broken link would be found" broken_links_are_found
check "the pages that comments and man pages name exist" named_pages_exist
check "the figures render" figures_render
check "the page of limits has the data plane's caps" data_plane_caps
check "the simulator's guide works" simulator_guide
check "lm(8) has every object and command" lm_is_documented
