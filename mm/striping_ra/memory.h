/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_MEMORY_H
#define _MM_STRIPING_RA_MEMORY_H

#include <linux/types.h>

/**
 * struct ra_memory - The pool in which the current reader has the least room.
 * @room: The pages that readahead can pass through.
 * @cgroup: The pool is a memory cgroup, not the machine.
 * @clock: The pages read ahead into it so far.  Only differences count.
 * @shift: The pages of one tick of a stamp, as a power of two.
 */
struct ra_memory {
	unsigned long room;
	bool cgroup;
	atomic_long_t *clock;
	unsigned int shift;
};

struct ra_memory ra_memory_get(bool may_wait);
void ra_memory_tick(const struct ra_memory *memory, unsigned int pages);
u32 ra_memory_stamp(const struct ra_memory *memory);

#endif /* _MM_STRIPING_RA_MEMORY_H */
