// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>

#include "netlink.h"
#include "packet.h"

/* Devices come after the netlink family, so that on unloading it can announce their end. */
static int __init lm_init(void)
{
	int err;

	err = register_pernet_subsys(&lm_net_ops);
	if (err)
		return err;
	err = genl_register_family(&lm_genl_family);
	if (err)
		goto unregister_pernet;
	err = register_netdevice_notifier(&lm_link_notifier);
	if (err)
		goto unregister_genl;
	dev_add_offload(&lm_packet_offload);
	dev_add_pack(&lm_packet_type);
	err = rtnl_link_register(&lm_device_ops);
	if (err)
		goto remove_pack;
	err = lm_socket_register();
	if (err)
		goto unregister_link;
	return 0;

unregister_link:
	rtnl_link_unregister(&lm_device_ops);
remove_pack:
	dev_remove_pack(&lm_packet_type);
	dev_remove_offload(&lm_packet_offload);
	unregister_netdevice_notifier(&lm_link_notifier);
unregister_genl:
	genl_unregister_family(&lm_genl_family);
unregister_pernet:
	unregister_pernet_subsys(&lm_net_ops);
	return err;
}

static void __exit lm_exit(void)
{
	lm_socket_unregister();
	rtnl_link_unregister(&lm_device_ops);
	dev_remove_pack(&lm_packet_type);
	dev_remove_offload(&lm_packet_offload);
	unregister_netdevice_notifier(&lm_link_notifier);
	genl_unregister_family(&lm_genl_family);
	unregister_pernet_subsys(&lm_net_ops);
}

module_init(lm_init);
module_exit(lm_exit);

MODULE_DESCRIPTION("Landmark Routing");
MODULE_LICENSE("GPL");
/* The only alias, since making a device needs privilege and opening a socket does not. */
MODULE_ALIAS_RTNL_LINK(LM_DEVICE_KIND);
