# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# For benchmarks that run a lab, and print a table of what they measured beside its target.
export LC_ALL=C LMLAB=bench$$
lmlab=build/lmlab
missed=0

heading()
{
	printf '\n| | Measured | Target, at most | |\n|---|---|---|---|\n'
}

# row WHAT VALUE UNIT MOST
row()
{
	local verdict=met

	awk "BEGIN { exit !($2 <= $4) }" || verdict=MISSED missed=1
	echo "| $1 | $2 $3 | $4 $3 | $verdict |"
}

# Memory that is no file's: heap, stack, and the libraries' data.
private_kib()
{
	$lmlab -j show | jq -r '.[] | "/proc/\(.pid)/status"' | xargs grep -h RssAnon | tr -dc '0-9\n'
}

# memory_rows SORTED-SIZES
memory_rows()
{
	row 'Private memory of the median agent' "$(jq -s '.[length / 2 | floor]' <<<"$1")" KiB 1024
	row 'Private memory of the largest agent' "${1##*$'\n'}" KiB 1024
}
