// SPDX-License-Identifier: GPL-2.0
/*
 * How much memory readahead can pass through: what is free, and the page cache
 * that is nobody's working set.
 */
#include <linux/memcontrol.h>
#include <linux/mm_inline.h>
#include <linux/swap.h>
#include <linux/vmstat.h>

#include "room.h"

/* The multi-gen LRU calls pages active for being young, used or not. */
static unsigned long working_set(unsigned long active_file)
{
	return lru_gen_enabled() ? 0 : active_file;
}

unsigned long ra_system_room(void)
{
	unsigned long active = global_node_page_state(NR_ACTIVE_FILE);
	unsigned long room = global_zone_page_state(NR_FREE_PAGES) +
			     global_node_page_state(NR_INACTIVE_FILE) +
			     active - working_set(active);

	/* Reclaim will always find a few pages. */
	return max(room - min(room, totalreserve_pages), SWAP_CLUSTER_MAX);
}

#ifdef CONFIG_MEMCG

static unsigned long memcg_limit(struct mem_cgroup *memcg)
{
	return min(READ_ONCE(memcg->memory.max), READ_ONCE(memcg->memory.high));
}

/*
 * The statistics lag by seconds, in which a reader can fill the cgroup.  So
 * count down from the limit, by the items that change slowly.
 */
static unsigned long memcg_room(struct mem_cgroup *memcg, unsigned long limit)
{
	unsigned long taken = memcg_page_state(memcg, NR_INACTIVE_ANON) +
			      memcg_page_state(memcg, NR_ACTIVE_ANON) +
			      working_set(memcg_page_state(memcg, NR_ACTIVE_FILE)) +
			      memcg_page_state(memcg, NR_UNEVICTABLE) +
			      memcg_page_state(memcg, MEMCG_KMEM) +
			      memcg_page_state(memcg, MEMCG_SOCK);

	return max(limit - min(limit, taken), SWAP_CLUSTER_MAX);
}

/* Fill in @cgroup, which must be zeroed. */
void ra_cgroup_get(struct ra_cgroup *cgroup)
{
	struct mem_cgroup *memcg;

	/* The same choice as in filemap_add_folio(). */
	cgroup->memcg = get_mem_cgroup_from_mm(NULL);

	for (memcg = cgroup->memcg; memcg; memcg = parent_mem_cgroup(memcg)) {
		unsigned long room, limit = memcg_limit(memcg);

		if (limit == PAGE_COUNTER_MAX)
			continue;
		if (page_counter_read(&memcg->memory) > limit - limit / 8)
			cgroup->at_limit = true;

		room = memcg_room(memcg, limit);
		if (!cgroup->ledger || room < cgroup->room) {
			cgroup->ledger = &memcg->ra_ledger;
			cgroup->room = room;
		}
	}
}

/* Advance the clock of every limit that the pages will count against. */
void ra_cgroup_tick(const struct ra_cgroup *cgroup, unsigned int pages)
{
	struct mem_cgroup *memcg;

	for (memcg = cgroup->memcg; memcg; memcg = parent_mem_cgroup(memcg))
		if (memcg_limit(memcg) != PAGE_COUNTER_MAX)
			atomic_add(pages, &memcg->ra_ledger.clock);
}

void ra_cgroup_put(struct ra_cgroup *cgroup)
{
	mem_cgroup_put(cgroup->memcg);
}

#endif /* CONFIG_MEMCG */
