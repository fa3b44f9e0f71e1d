#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Traffic over every kind of link, with and without a queue. LM_ONLY, a regular expression,
# chooses among them. A kind that the kernel lacks is skipped: scripts/vm has them all.
. tests/netns/site.sh

SITE='link add site group 7 mtu 1500 up'

# has TYPE [ARGUMENT]...: skips the case unless the kernel can make such a device.
has()
{
	local error

	error=$(on n1 ip link add trial group 7 type "$@" 2>&1) || true
	[[ $error != *'Unknown device type'* ]] || skip "the kernel has no $1"
}

queue()
{
	on "n$me" tc qdisc replace dev site root "$@"
}

# A queue changes who transmits a packet, and when: IP under a tunnel can tell the difference.
carries()
{
	both queue noqueue
	in_use
	exchanges
	both queue pfifo
	exchanges
	routes_avoid n1 to-n2
	routes_avoid n2 to-n1
}

tunnel_end()
{
	local kind=$1 net=$2

	case $kind in
	gretap) [[ $net != *:* ]] || kind=ip6gretap ;;
	vxlan) kind='vxlan id 76 dstport 4789' ;;
	esac
	ips "$SITE type $kind local $net$me remote $net$other"
}

# tunnel gretap|vxlan 4|6 [wireguard|ipsec]
tunnel()
{
	local net=192.0.2.

	has "$1"
	cable wan
	both wan_addresses
	[ "$2" = 4 ] || net=2001:db8::
	case ${3-} in
	wireguard)
		has wireguard
		both wireguard_end
		net=${net/192.0.2/198.51.100}
		net=${net/db8:/db8:1:}
		;;
	ipsec) both ipsec_end "$net" ;;
	esac
	both tunnel_end "$1" "$net"
	carries
}

wireguard_end()
{
	local end

	for end in 1 2; do
		[ -s "$TMP/public$end" ] || wg genkey | tee "$TMP/key$end" | wg pubkey >"$TMP/public$end"
	done
	ips 'link add wg group 7 mtu 1800 up type wireguard' "addr add 198.51.100.$me/24 dev wg" \
		"addr add 2001:db8:1::$me/64 dev wg nodad"
	on "n$me" wg set wg listen-port 51820 private-key "$TMP/key$me" peer "$(<"$TMP/public$other")" \
		endpoint "192.0.2.$other:51820" allowed-ips 0.0.0.0/0,::/0
}

# Neighbour discovery stays in clear, so only the tunnels' protocols are covered.
ipsec_end()
{
	local out="src $1$me dst $1$other" in="src $1$other dst $1$me" protocol
	local cipher='aead rfc4106(gcm(aes)) 0x0123456789abcdef0123456789abcdef01234567 128'

	ips "xfrm state add $out proto esp spi 0x10$me mode transport $cipher" \
		"xfrm state add $in proto esp spi 0x10$other mode transport $cipher" ||
		skip 'the kernel has no ESP'
	for protocol in gre udp; do
		ips "xfrm policy add $out proto $protocol dir out tmpl proto esp mode transport" \
			"xfrm policy add $in proto $protocol dir in tmpl proto esp mode transport"
	done
}

# The underlay is no wider than the tunnel, so IP fragments the tunnel's packets.
fragmenting_tunnel()
{
	cable wan 1500
	both wan_addresses
	both tunnel_end vxlan 192.0.2.
	carries
}

# stacked TYPE [ARGUMENT]...
stacked()
{
	has "$1"
	cable wan
	both ips "$SITE link wan type $*"
	carries
}

qinq()
{
	has vlan
	cable wan
	both ips 'link add outer group 7 up link wan type vlan protocol 802.1ad id 5' \
		"$SITE link outer type vlan id 6"
	carries
}

bridged()
{
	cable wan 1500
	both ips "$SITE type bridge" 'link set wan master site'
	carries
}

bond_end()
{
	ips "$SITE type bond miimon 100 mode $*" 'link set wan down' 'link set wan2 down' \
		'link set wan master site' 'link set wan2 master site'
}

bond()
{
	has bond
	cable wan 1500
	cable wan2 1500
	both bond_end "$@"
	carries
}

# These modes expect a switch, and the balancing ones use a different address on each port.
bond_to_switch()
{
	has bond
	cable wan 1500
	cable wan2 1500
	me=1 bond_end "$@"
	me=2 ips "$SITE type bridge" 'link set wan master site' 'link set wan2 master site'
	carries
}

radio_end()
{
	local indexes=(/sys/class/ieee80211/*/index) phy

	phy=phy#$(<"${indexes[0]}")
	iw "$phy" set netns name "lmlab.$LMLAB.n$me"
	on "n$me" iw "$phy" interface add site type mp
	ips 'link set site up'
	on "n$me" iw dev site mesh join landmark freq 2412
}

radio()
{
	if [ -z "${LM_VM-}" ] || ! modprobe -r mac80211_hwsim || ! modprobe mac80211_hwsim radios=2; then
		skip 'simulated radios need scripts/vm'
	fi
	both radio_end
	carries
}

check "four routers come up on $DATAPATH" sites_up
for kind in gretap vxlan; do
	for version in 4 6; do
		for inside in '' wireguard ipsec; do
			on_site "$kind over IPv$version${inside:+ inside $inside}" \
				tunnel $kind $version $inside
		done
	done
done
on_site 'vxlan in fragments' fragmenting_tunnel
on_site 'vlan' stacked vlan id 5
on_site 'vlan with reorder_hdr off' stacked vlan id 5 reorder_hdr off
on_site 'vlan 0' stacked vlan id 0 egress-qos-map 0:5
on_site 'QinQ' qinq
on_site 'macvlan' stacked macvlan mode bridge
on_site 'bridge' bridged
for mode in balance-rr balance-xor broadcast '802.3ad lacp_rate fast'; do
	on_site "bond ${mode%% *}" bond "$mode"
done
for mode in active-backup balance-tlb balance-alb 'balance-tlb tlb_dynamic_lb 0'; do
	on_site "bond $mode" bond_to_switch "$mode"
done
on_site '802.11s' radio
