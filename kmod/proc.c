// SPDX-License-Identifier: GPL-2.0
/* /proc/net/landmark: a line for each socket that has a port, as /proc/net/udp has. */
#include <linux/proc_fs.h>
#include <linux/seq_file.h>

#include "port.h"

#define LM_PROC_NAME "landmark"

#ifdef CONFIG_PROC_FS
/* A position is a bucket, after one for the heading. */
static void *lm_proc_at(struct seq_file *seq, loff_t pos)
{
	if (!pos)
		return SEQ_START_TOKEN;
	return pos <= LM_PORT_BUCKETS ? &lm_net(seq_file_net(seq))->ports[pos - 1] : NULL;
}

static void *lm_proc_start(struct seq_file *seq, loff_t *pos)
{
	return lm_proc_at(seq, *pos);
}

static void *lm_proc_next(struct seq_file *seq, void *bucket, loff_t *pos)
{
	return lm_proc_at(seq, ++*pos);
}

static void lm_proc_stop(struct seq_file *seq, void *bucket)
{
}

static void lm_proc_show_socket(struct seq_file *seq, struct sock *sk)
{
	const struct lm_sock *lsk = lm_sk(sk);

	seq_printf(seq, "%016llx %5u %016llx %5u %8d %8d %5u %8lu %u\n", lsk->local.slm_id,
		   lsk->local.slm_port, READ_ONCE(lsk->peer.slm_id), READ_ONCE(lsk->peer.slm_port),
		   sk_wmem_alloc_get(sk), sk_rmem_alloc_get(sk),
		   from_kuid_munged(seq_user_ns(seq), READ_ONCE(sk->sk_uid)),
		   (unsigned long)sock_i_ino(sk), atomic_read(&sk->sk_drops));
}

static int lm_proc_show(struct seq_file *seq, void *bucket)
{
	struct hlist_head *head = bucket;
	struct sock *sk;

	if (bucket == SEQ_START_TOKEN) {
		seq_printf(seq, "%-16s %5s %-16s %5s %8s %8s %5s %8s %s\n", "local_id", "port",
			   "peer_id", "port", "tx_queue", "rx_queue", "uid", "inode", "drops");
		return 0;
	}
	rcu_read_lock();
	sk_for_each_rcu(sk, head)
		lm_proc_show_socket(seq, sk);
	rcu_read_unlock();
	return 0;
}

static const struct seq_operations lm_proc_ops = {
	.start = lm_proc_start,
	.next = lm_proc_next,
	.stop = lm_proc_stop,
	.show = lm_proc_show,
};

int lm_proc_init(struct net *net)
{
	return proc_create_net(LM_PROC_NAME, 0444, net->proc_net, &lm_proc_ops,
			       sizeof(struct seq_net_private)) ? 0 : -ENOMEM;
}
#else
int lm_proc_init(struct net *net)
{
	return 0;
}
#endif

void lm_proc_exit(struct net *net)
{
	remove_proc_entry(LM_PROC_NAME, net->proc_net);
}
