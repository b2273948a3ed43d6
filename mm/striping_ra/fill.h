/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_FILL_H
#define _MM_STRIPING_RA_FILL_H

#include "size.h"

/**
 * struct ra_region - What a fill depends on.  Sizes are in pages.
 * @size: The region's size.
 * @misses: The misses in it, each of which has cost a seek.
 * @missed: What they have asked for.
 * @cached: Its clean pages.  Fewer than @missed mean that some were dropped.
 * @all_misses: The misses in all regions since its first.
 * @extents: The pieces in which it lies on the array.
 * @refill: It has been filled a short while ago.
 * @seek: The seek size of the array.
 * @spare: The memory that is nobody's working set.
 */
struct ra_region {
	unsigned int size;
	unsigned int misses;
	unsigned int missed;
	unsigned int cached;
	unsigned int all_misses;
	unsigned int extents;
	bool refill;
	unsigned int seek;
	unsigned long spare;
};

/* Would it stay in memory, if all regions that are missed as often were filled? */
static inline bool ra_region_fits(const struct ra_region *region)
{
	return (u64)region->all_misses * region->size <= (u64)region->misses * (region->spare / 2);
}

static inline bool ra_region_pays(const struct ra_region *region)
{
	u64 cost = region->size + (u64)region->extents * region->seek;
	u64 spent = (u64)region->misses * RA_SEEK_PAGES;

	if (region->cached < region->missed)
		spent = div_u64(spent * region->cached, region->missed);
	return spent >= (region->refill ? 32 : 8) * cost;
}

#endif /* _MM_STRIPING_RA_FILL_H */
