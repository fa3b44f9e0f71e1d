# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion for lm(8). lm itself says what may come next: a word, or in capitals a kind of value.

# _lm_values KIND LM...
_lm_values()
{
	local kind=$1
	shift

	case $kind in
	IFNAME) ip -o ${netns:+-n "$netns"} link | sed 's/^[0-9]*: //; s/[:@].*//' ;;
	NAME) "$@" landmark | awk 'NR > 1 { print $1 }' ;;
	NEIGHBOR) "$@" neighbor | awk 'NR > 1 { print $1 }' ;;
	HOST) "$@" host | awk 'NR > 1 { print $1 }' ;;
	PREFIX) "$@" prefix | awk 'NR > 1 { print $1 }' ;;
	FILE) compgen -f -- "$cur" ;;
	DIR) compgen -d -- "$cur" ;;
	NETNS) ls /run/netns ;;
	[[:upper:]]*) ;;
	*) echo "$kind" ;;
	esac
}

_lm()
{
	local cur words cword netns='' next word i

	_init_completion -n : || return
	for ((i = 1; i < cword; i++)); do
		[[ ${words[i]} != @(-n|-netns|--netns) ]] || netns=${words[i + 1]}
	done
	case ${words[cword - 1]}:$cur in
	-n:* | -netns:* | --netns:*) next=NETNS ;;
	*:-*) next='-json -pretty -stats -details -netns -Version -help' ;;
	*) next=$("$1" -complete "${words[@]:1:cword-1}" 2>/dev/null) ;;
	esac

	# Other routers choose their names, so none goes through compgen -W, which would expand it.
	COMPREPLY=()
	while read -r word; do
		[[ $word != "$cur"* ]] || COMPREPLY+=("$(printf %q "$word")")
	done < <(tr ' ' '\n' <<<"$next" | while read -r word; do
		[[ -z $word ]] || _lm_values "$word" "$1" ${netns:+-n "$netns"}
	done 2>/dev/null)
	__ltrim_colon_completions "$cur"
}

complete -F _lm lm
