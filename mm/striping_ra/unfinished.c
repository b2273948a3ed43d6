// SPDX-License-Identifier: GPL-2.0
/*
 * Counts the memory that windows lock.  Reclaim cannot free a folio that is
 * still being read, wherever in the block layer its bio waits.
 */
#include <linux/bio.h>
#include <linux/memcontrol.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "hooks.h"
#include "memory.h"

enum {
	/* Twice the time for which a disk may hold a bio. */
	OOM_WAIT_JIFFIES	= 20 * HZ,
	/* Reclaim is tried again this often meanwhile. */
	OOM_NAP_JIFFIES		= HZ / 20,
	/* A pool that has not run out for this long has recovered. */
	OOM_OVER_JIFFIES	= HZ,
};

struct unfinished {
	bio_end_io_t *end_io;
	void *private;
	struct mem_cgroup *memcg;
	long pages;
};

static void count_in(struct striping_ra_pool *pool, long pages)
{
	if (pages < 0)
		WRITE_ONCE(pool->finished_at, jiffies);
	atomic_long_add(pages, &pool->unfinished);
}

static void count(struct mem_cgroup *memcg, long pages)
{
	for (; memcg; memcg = parent_mem_cgroup(memcg))
		count_in(ra_memory_pool(memcg), pages);
	count_in(ra_memory_pool(NULL), pages);
}

static void finish_bio(struct bio *bio)
{
	struct unfinished *unfinished = bio->bi_private;

	bio->bi_end_io = unfinished->end_io;
	bio->bi_private = unfinished->private;
	count(unfinished->memcg, -unfinished->pages);
	mem_cgroup_put(unfinished->memcg);
	kfree(unfinished);
	bio_endio(bio);
}

void __striping_ra_submit_bio(struct bio *bio)
{
	/* Like the window's folios, this may reclaim a little, and may fail. */
	struct unfinished *unfinished = kmalloc(sizeof(*unfinished),
						GFP_NOIO | __GFP_NORETRY | __GFP_NOWARN);

	if (!unfinished)
		return;

	*unfinished = (struct unfinished) {
		.end_io = bio->bi_end_io,
		.private = bio->bi_private,
		.memcg = get_mem_cgroup_from_mm(NULL),
		.pages = DIV_ROUND_UP(bio->bi_iter.bi_size, PAGE_SIZE),
	};
	bio->bi_end_io = finish_bio;
	bio->bi_private = unfinished;
	count(unfinished->memcg, unfinished->pages);
}

/**
 * striping_ra_wait_before_oom - Give windows the time to become reclaimable.
 * @memcg: The cgroup that is out of memory, or NULL for the machine.
 *
 * The bound is the pool's, so that a stuck window cannot put a kill off for ever.
 *
 * Return: True to try reclaim again; false if a kill is not windows' doing.
 */
bool striping_ra_wait_before_oom(struct mem_cgroup *memcg)
{
	struct striping_ra_pool *pool = ra_memory_pool(memcg);
	unsigned long now = jiffies;

	/* Reclaim may have passed the last ones just before they were unlocked. */
	if (!atomic_long_read(&pool->unfinished) &&
	    !time_in_range(READ_ONCE(pool->finished_at), now - 2 * OOM_NAP_JIFFIES, jiffies))
		return false;

	if (!time_in_range(READ_ONCE(pool->oom_at), now - OOM_OVER_JIFFIES, jiffies))
		WRITE_ONCE(pool->oom_since, now);
	WRITE_ONCE(pool->oom_at, now);
	if (time_after(now, READ_ONCE(pool->oom_since) + OOM_WAIT_JIFFIES) ||
	    (current->flags & (PF_EXITING | PF_DUMPCORE)))
		return false;

	schedule_timeout_killable(OOM_NAP_JIFFIES);
	return !fatal_signal_pending(current);
}
