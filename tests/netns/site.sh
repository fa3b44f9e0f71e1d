# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Four routers in a line. A test joins the middle two, n1 and n2, by a second link named "site".
# Their own link costs too much to be used beside that, and keeps the network whole without it.
. tests/netns/lab.sh

# The end of the link that a function is setting up, and the far one: see both().
# shellcheck disable=SC2034
declare me other

sites_up()
{
	lab_up line:4
	on n1 lm link set to-n2 cost 8000
}

netns_of()
{
	echo "/run/netns/lmlab.$LMLAB.$1"
}

# both FUNCTION [ARGUMENT]...: runs it for n1 and for n2, with $me and $other set to 1 and 2.
both()
{
	me=1 other=2 "$@"
	me=2 other=1 "$@"
}

# ips COMMAND...: one run of ip at end $me.
ips()
{
	printf '%s\n' "$@" | on "n$me" ip -batch -
}

# cable NAME [MTU]: a veth between n1 and n2. Every device of a test is in group 7.
cable()
{
	on n1 ip link add "$1" group 7 mtu "${2:-2000}" up type veth \
		peer name "$1" group 7 mtu "${2:-2000}" netns "lmlab.$LMLAB.n2"
	on n2 ip link set "$1" up
}

wan_addresses()
{
	ips "addr add 192.0.2.$me/24 dev wan" "addr add 2001:db8::$me/64 dev wan nodad"
}

unplug()
{
	on "n$me" ip -force -batch - <<<$'link del group 7\nxfrm state flush\nxfrm policy flush' \
		2>/dev/null || true
}

# routes_avoid NODE LINK
routes_avoid()
{
	local routes

	routes=$(on "$1" lm -j route)
	[[ $routes == *'"link"'* && $routes != *"\"$2\""* ]]
}

in_use()
{
	wait_for "$PATIENCE" routes_avoid n1 to-n2
	wait_for "$PATIENCE" routes_avoid n2 to-n1
}

# exchange FROM TO
exchange()
{
	local sockets=()

	[ "$DATAPATH" != kmod ] || sockets=(--sockets)
	build/tests/netns/exchange "${sockets[@]}" "$(netns_of "$1")" "${ip6[$1]}" "${ip4[$1]}" \
		"$(netns_of "$2")" "${ip6[$2]}" "${ip4[$2]}"
}

# Traffic that starts and ends at the link's routers, and traffic that only passes through them.
exchanges()
{
	exchange n1 n2
	exchange n0 n3
}

# on_site DESCRIPTION COMMAND...: a case that starts with no second link.
on_site()
{
	[[ $1 =~ ${LM_ONLY:-.} ]] || return 0
	in_lab "$@"
	both unplug
}
