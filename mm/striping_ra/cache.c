// SPDX-License-Identifier: GPL-2.0
/* What the page cache tells of a stream whose state is lost or shared. */
#include "cache.h"

/* A run of this many pages is no accident. */
#define EXACT_PAGES	64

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

/* The same without a maximum, from probes whose distance grows by a quarter. */
unsigned long ra_cache_long_history(struct address_space *mapping, pgoff_t index)
{
	unsigned long history = ra_cache_history(mapping, index, EXACT_PAGES);

	while (history >= EXACT_PAGES && history < index) {
		unsigned long further = history + min(history / 4, index - history);

		if (!ra_cache_has(mapping, index - further))
			break;
		history = further;
	}
	return history;
}

/* The first page after @folio that is not cached; 0 if beyond @max. */
pgoff_t ra_cache_next_hole(struct address_space *mapping, struct folio *folio,
			   unsigned long max)
{
	pgoff_t from = folio_next_index(folio), hole;

	rcu_read_lock();
	hole = page_cache_next_miss(mapping, from, max);
	rcu_read_unlock();
	return hole - from < max ? hole : 0;
}

unsigned int ra_cache_missing(struct address_space *mapping, pgoff_t start, pgoff_t end)
{
	unsigned int missing = 0;

	for (; start < end; start++)
		missing += !ra_cache_has(mapping, start);
	return missing;
}
