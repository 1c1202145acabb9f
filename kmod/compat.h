/* SPDX-License-Identifier: GPL-2.0 */
/* What differs between the kernels that the module builds against. */
#ifndef RCHEAP_COMPAT_H
#define RCHEAP_COMPAT_H

#include <net/genetlink.h>

/* The flag's name before 6.8. */
#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN	GENL_UNS_ADMIN_PERM
#endif

/*
 * Fail a dump's start() with a reason. In 6.1 it has no extended ack to fill, so
 * send the ack from here; -EINTR tells netlink_rcv_skb() not to send another.
 */
static inline int rch_netlink_refuse_dump(struct netlink_callback *cb, int err,
					  const struct netlink_ext_ack *extack)
{
	if (cb->extack) {
		*cb->extack = *extack;
		return err;
	}
	netlink_ack(cb->skb, (struct nlmsghdr *)cb->nlh, err, extack);
	return -EINTR;
}

#endif
