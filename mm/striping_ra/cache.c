// SPDX-License-Identifier: GPL-2.0
/* What the page cache tells of a stream whose state is lost or shared. */
#include "../internal.h"
#include "cache.h"

/* How many cached pages, up to @max, lie right before @index? */
unsigned long ra_cache_history(struct address_space *mapping, pgoff_t index, unsigned long max)
{
	pgoff_t from = index - 1, miss;

	if (!index || !ra_cache_has(mapping, from))
		return 0;

	/* A scan that starts inside a large folio loses count. */
	from = round_down(from, 1UL << xa_get_order(&mapping->i_pages, from));
	rcu_read_lock();
	miss = page_cache_prev_miss(mapping, from, max + 1);
	rcu_read_unlock();
	return min(index - miss - 1, max);
}

/* The first page from @index on that is not cached; ULONG_MAX if beyond @max. */
pgoff_t ra_cache_first_hole(struct address_space *mapping, pgoff_t index, unsigned long max)
{
	pgoff_t hole;

	rcu_read_lock();
	hole = page_cache_next_miss(mapping, index, max);
	rcu_read_unlock();
	return hole - index < max ? hole : ULONG_MAX;
}

unsigned int ra_cache_missing(struct address_space *mapping, pgoff_t start, pgoff_t end)
{
	unsigned int missing = 0;

	for (; start < end; start++)
		missing += !ra_cache_has(mapping, start);
	return missing;
}

/* Count the clean pages of a range.  Return false if reclaim has lately taken some. */
bool ra_cache_survey(struct address_space *mapping, pgoff_t start, unsigned int size,
		     unsigned int *clean)
{
	XA_STATE(xas, &mapping->i_pages, start);
	bool workingset;
	void *entry;

	*clean = 0;
	guard(rcu)();
	xas_for_each(&xas, entry, start + size - 1) {
		if (xas_retry(&xas, entry))
			continue;
		if (xa_is_value(entry) && workingset_test_recent(entry, true, &workingset, false))
			return false;
		if (!xa_is_value(entry) && !xas_get_mark(&xas, PAGECACHE_TAG_DIRTY))
			*clean += 1U << xas_get_order(&xas);
	}
	return true;
}
