# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Routers in network namespaces. The script that sources this starts again in namespaces of its
# own, so it may mount over anything, and whatever it starts ends with it.

if [ -z "${LM_ISOLATED:-}" ]; then
	if ((EUID)); then
		echo "ok 1 - $0 # SKIP namespaces need root"
		exit 0
	fi
	LM_ISOLATED=1 exec unshare --mount --net --pid --fork --kill-child --mount-proc "$0" "$@"
fi
. tests/lib.sh
mount -t tmpfs tmpfs /run
# Copies, because another user may have no way into the checkout.
mkdir /run/bin
cp -P build/lm build/landmarkd build/lib*.so* /run/bin
export PATH=/run/bin:$PATH LD_LIBRARY_PATH=/run/bin

on()
{
	ip netns exec "$@"
}

as_nobody()
{
	ip netns exec "$1" setpriv --reuid=65534 --regid=65534 --clear-groups "${@:2}"
}

# chain NAMESPACE...: a line of them. Each has the links "left" and "right", and the
# last byte of a link's address is the place of its namespace, from 1.
chain()
{
	local i

	printf 'netns add %s\n' "$@" | ip -batch -
	for ((i = 1; i < $#; i++)); do
		ip link add right netns "${!i}" address "02:00:00:00:00:0$i" type veth \
			peer left netns "${*:i+1:1}" address "02:00:00:00:00:0$((i + 1))"
		ip -n "${!i}" link set right up
		ip -n "${*:i+1:1}" link set left up
	done
}

# start NAMESPACE [OPTION]...: an agent that is named after it. Only bob may become a
# landmark, so that the hierarchy is the same on every run, and does not shift during one.
start()
{
	echo "role $([ "$1" = bob ] && echo router || echo weak)" >"$TMP/$1.conf"
	ip netns exec "$1" landmarkd --name "$1" --state-dir "$TMP/state-$1" --config "$TMP/$1.conf" \
		"${@:2}" left right >>"$TMP/$1.log" 2>&1 &
}

field()
{
	lm -n "$1" -j status | jq -r ".$2"
}

# at_rest NAMESPACE...: each has settled, and is answered by all the others.
at_rest()
{
	local from to

	for from; do
		lm -n "$from" -j status | assert_json .settled || fail "$(tail -n 5 "$TMP/$from.log")"
	done
	for from; do
		for to; do
			lm -n "$from" ping "$to" count 1 || return
		done
	done
}

# says PATTERN COMMAND...: it succeeds, and a line of its output matches.
says()
{
	refused 0 "$@"
}

# complete_line LINE: what bash would offer with the cursor at its end.
complete_line()
{
	bash -s "$1" <<-'END'
		. /usr/share/bash-completion/bash_completion
		. scripts/install/lm.bash
		COMP_LINE=$1 COMP_POINT=${#1}
		read -ra COMP_WORDS <<<"$1"
		[[ $1 != *' ' ]] || COMP_WORDS+=('')
		COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
		_lm lm
		echo "${COMPREPLY[*]}"
	END
}
