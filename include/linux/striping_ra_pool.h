/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LINUX_STRIPING_RA_POOL_H
#define _LINUX_STRIPING_RA_POOL_H

#include <linux/atomic.h>

/**
 * struct striping_ra_pool - Readahead's state for the machine or a memory cgroup.
 * @clock: The pages read ahead into it so far.  Only differences count.
 * @flushed_at: When a cgroup's statistics were last flushed for it, in jiffies.
 * @unfinished: The pages of windows that are still being read, and so locked.
 * @finished_at: When some were last unlocked, in jiffies.
 * @oom_since: Since when the pool has been out of memory, in jiffies.
 * @oom_at: When it last was.
 */
struct striping_ra_pool {
	atomic_long_t clock;
	unsigned long flushed_at;
	atomic_long_t unfinished;
	unsigned long finished_at;
	unsigned long oom_since;
	unsigned long oom_at;
};

#endif /* _LINUX_STRIPING_RA_POOL_H */
