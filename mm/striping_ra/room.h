/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_ROOM_H
#define _MM_STRIPING_RA_ROOM_H

#include <linux/ra_ledger.h>

/**
 * struct ra_cgroup - The memory cgroup limits over the current reader.
 * @memcg: A reference to the cgroup that is charged, or NULL.
 * @ledger: That of the cgroup, among it and its ancestors, with the least room.
 *	NULL if none has a limit.
 * @room: That cgroup's room, or 0.
 * @at_limit: One of the cgroups is so full that it reclaims.
 */
struct ra_cgroup {
	struct mem_cgroup *memcg;
	struct ra_ledger *ledger;
	unsigned long room;
	bool at_limit;
};

unsigned long ra_system_room(void);

#ifdef CONFIG_MEMCG
void ra_cgroup_get(struct ra_cgroup *cgroup);
void ra_cgroup_tick(const struct ra_cgroup *cgroup, unsigned int pages);
void ra_cgroup_put(struct ra_cgroup *cgroup);
#else
static inline void ra_cgroup_get(struct ra_cgroup *cgroup)
{
}

static inline void ra_cgroup_tick(const struct ra_cgroup *cgroup,
				  unsigned int pages)
{
}

static inline void ra_cgroup_put(struct ra_cgroup *cgroup)
{
}
#endif

#endif /* _MM_STRIPING_RA_ROOM_H */
