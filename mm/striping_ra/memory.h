/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_MEMORY_H
#define _MM_STRIPING_RA_MEMORY_H

#include <linux/striping_ra_pool.h>

/**
 * struct ra_memory - The pool in which the current reader has the least room.
 * @room: The pages that readahead can pass through.
 * @spare: Those of them that are surely nobody's working set, in any of its pools.
 * @lockable: How many more of them windows may lock, in any of its pools.
 * @cgroup: The pool is a memory cgroup, not the machine.
 * @pool: Its state.  A cgroup's lasts until ra_memory_put().
 * @shift: The pages of one tick of a stamp, as a power of two.
 * @charged: A reference to the reader's cgroup, or NULL.
 */
struct ra_memory {
	unsigned long room;
	unsigned long spare;
	unsigned long lockable;
	bool cgroup;
	struct striping_ra_pool *pool;
	unsigned int shift;
	struct mem_cgroup *charged;
};

struct striping_ra_pool *ra_memory_pool(struct mem_cgroup *memcg);
struct ra_memory ra_memory_get(bool may_wait);
void ra_memory_put(const struct ra_memory *memory);
void ra_memory_tick(const struct ra_memory *memory, unsigned int pages);
u32 ra_memory_stamp(const struct ra_memory *memory);

#endif /* _MM_STRIPING_RA_MEMORY_H */
