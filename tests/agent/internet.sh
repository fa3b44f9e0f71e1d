# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A small Internet: one bridge, in the node "net", with public machines and NATs on it.
. tests/agent/lib.sh

PORT=7676

internet()
{
	nodes net
	ip -n net link add sw up type bridge
	"$LM" key "$DIR/key" >/dev/null
}

# public NODE N: a machine at 192.0.2.N and 2001:db8::N.
public()
{
	nodes "$1"
	ip -n "$1" link add wan up type veth peer name "to-$1" netns net
	ip -n net link set "to-$1" master sw up
	ip -n "$1" address add "192.0.2.$2/24" dev wan
	ip -n "$1" address add "2001:db8::$2/64" dev wan nodad
}

# behind NODE N: a machine behind nat-NODE, which is public at N and chooses ports at random.
behind()
{
	public "nat-$1" "$2"
	nodes "$1"
	ip -n "$1" link add wan up type veth peer name lan netns "nat-$1"
	ip -n "nat-$1" -batch - <<-EOF
		link set lan up
		address add 198.51.100.1/24 dev lan
		address add 2001:db8:1::1/64 dev lan nodad
	EOF
	ip -n "$1" -batch - <<-EOF
		address add 198.51.100.2/24 dev wan
		address add 2001:db8:1::2/64 dev wan nodad
		route add default via 198.51.100.1
		route add default via 2001:db8:1::1
	EOF
	on "nat-$1" sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
	on "nat-$1" nft 'add table inet nat
		add chain inet nat out { type nat hook postrouting priority 100; }
		add rule inet nat out oifname wan masquerade fully-random'
}

# join NODE [OPTION]...: an agent with the key and no interface.
join()
{
	launch "$1" --name "$1" --state-dir "$DIR/$1" --key-file "$DIR/key" "${@:2}"
}

# hub [OPTION]...: a listener at 192.0.2.1, on a new Internet.
hub()
{
	internet
	public hub 1
	join hub --set "listen=$PORT" "$@"
}
