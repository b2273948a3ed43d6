// SPDX-License-Identifier: GPL-2.0
/*
 * Fills a region of a file once its seeks have cost more than reading it would.
 *
 * A *region* is an aligned piece of about four seek sizes.  One fill costs the
 * disks at most an eighth of what that region's misses have cost them already.
 * This is competitive prefetching (Li, Shen and Papathanasiou, EuroSys 2007).
 *
 * The misses are counted in a small cache without locks, where a collision or a
 * race only delays a fill.  The page cache is not surveyed until they would pay.
 */
#include <linux/hash.h>
#include <linux/jhash.h>

#include "../internal.h"
#include "adaptive.h"
#include "fill.h"

enum {
	REGION_SEEKS	= 4,
	SLOT_BITS	= 13,
	/* A region that may not be filled is looked at again after so many misses. */
	SURVEY_MISSES	= 8,
	/* Direct writes and DONTNEED leave no other sign that a fill did not last. */
	REFILL_JIFFIES	= 60 * HZ,
};

static struct slot {
	u32 key;
	u32 misses;
	u32 missed;
	u32 first_miss;		/* by all_misses */
	u32 filled_at;		/* jiffies, or 0 */
} slots[1 << SLOT_BITS];
static atomic_t all_misses;

/* As far as a fill could pay for them.  Return false at a hole, where misses cost no seek. */
static bool count_extents(struct address_space *mapping, pgoff_t start, struct ra_region *region)
{
	loff_t pos = (loff_t)start << PAGE_SHIFT;
	loff_t end = min(pos + ((loff_t)region->size << PAGE_SHIFT), i_size_read(mapping->host));
	struct ra_extent extent;

	for (region->extents = 0; pos < end; pos += extent.len) {
		region->extents++;
		if (!ra_region_pays(region))
			break;
		if (ra_bmap(mapping, pos, STRIPING_RA_MAX_BYTES, &extent) || !extent.len)
			return false;
	}
	return true;
}

static bool should_fill(struct striping_ra *sra, pgoff_t start, struct slot *slot,
			struct ra_region *region)
{
	struct address_space *mapping = sra->ractl->mapping;
	bool mapped;

	if (slot->misses % SURVEY_MISSES || !ra_region_pays(region) ||
	    !sra->info.sample.pace.seeks ||
	    adaptive_ra_extra(sra, REGION_SEEKS, STRIPING_RA_BY_FILL) < region->size)
		return false;

	/* A region in several pieces has to wait for more misses. */
	mapped = count_extents(mapping, start, region);
	if (mapped && !ra_region_pays(region))
		return false;

	/* Whatever comes of it, the next fill has to be earned afresh. */
	slot->misses = 0;
	region->spare = striping_ra_memory(sra)->spare;
	/* A thin volume's blocks lie anywhere. */
	return mapped && ra_region_fits(region) &&
	       ra_cache_survey(mapping, start, region->size, &region->cached) &&
	       ra_region_pays(region) && striping_ra_open(sra, start) &&
	       sra->info.view.alignment != BLK_STRIPING_UNKNOWN_MAPPING;
}

/* Count a miss that is no stream's.  Return false to leave it to the caller. */
bool adaptive_ra_fill(struct striping_ra *sra)
{
	struct address_space *mapping = sra->ractl->mapping;
	unsigned int seek = ra_seek_size(&sra->info), pages;
	struct ra_region region;
	struct slot slot;
	pgoff_t start;
	bool small, fill;
	u32 key, now;

	if (!seek || !striping_ra_uses(STRIPING_RA_USE_FILL))
		return false;

	pages = rounddown_pow_of_two(min(REGION_SEEKS * seek, striping_ra_max(sra, &small)));
	start = round_down(sra->index, (pgoff_t)pages);
	key = jhash_3words(hash32_ptr(mapping), mapping->host->i_ino, start,
			   mapping->host->i_generation) ?: 1;
	now = atomic_inc_return(&all_misses);
	/* See above.  The compiler must stick to the copy. */
	slot = data_race(slots[hash_32(key, SLOT_BITS)]);
	barrier();
	if (slot.key != key)
		slot = (struct slot) { .key = key };
	if (!slot.misses++) {
		slot.missed = 0;
		slot.first_miss = now - 1;
	}
	slot.missed += sra->request;

	region = (struct ra_region) {
		.size = min_t(pgoff_t, pages, sra->file_end - start),
		.misses = slot.misses,
		.missed = slot.missed,
		.cached = slot.missed,
		.all_misses = now - slot.first_miss,
		.extents = 1,
		.refill = slot.filled_at && (u32)jiffies - slot.filled_at < REFILL_JIFFIES,
		.seek = seek,
	};
	fill = should_fill(sra, start, &slot, &region);
	if (fill)
		slot.filled_at = (u32)jiffies ?: U32_MAX;
	/* See above. */
	data_race(slots[hash_32(key, SLOT_BITS)] = slot);
	if (!fill)
		return false;

	/* The reader's own request waits for no turn. */
	force_page_cache_ra(sra->ractl, sra->request);
	adaptive_ra_read_extra(sra, start + region.size, STRIPING_RA_BY_FILL);
	return true;
}
