// SPDX-License-Identifier: GPL-2.0
/* Finds the striped array behind a sector of a mapped device, for readahead. */
#include <linux/blk-striping.h>

#include "dm-core.h"

static void target_striping(struct dm_target *ti, sector_t sector,
			    struct blk_striping_view *view)
{
	if (!ti->type->get_striping) {
		blk_striping_reset(view, BLK_STRIPING_UNKNOWN_MAPPING);
		return;
	}

	blk_striping_reset(view, BLK_STRIPING_NO_STRIP);
	ti->type->get_striping(ti, sector, view);
	view->contiguous = min(view->contiguous, ti->begin + ti->len - sector);
}

static bool compare_segments(struct dm_table *t, struct dm_target *known,
			     const struct blk_striping_view *view)
{
	struct blk_striping_view other = { .depth = view->depth };
	bool alike = true;
	unsigned int i;

	for (i = 0; alike && i < t->num_targets; i++) {
		struct dm_target *ti = dm_table_get_target(t, i);

		if (ti == known)
			continue;
		target_striping(ti, ti->begin, &other);
		/* The zones of one raid0 differ in width. */
		alike = other.strip_sectors == view->strip_sectors &&
			(other.disks == view->disks || other.array == view->array);
	}
	blk_striping_reset(&other, BLK_STRIPING_NO_STRIP);
	return alike;
}

/*
 * The device has one set of knobs, so its segments need one geometry.  There
 * can be hundreds, so compare them once a second rather than for each window.
 */
static bool segments_are_alike(struct dm_table *t, struct dm_target *known,
			       const struct blk_striping_view *view)
{
	unsigned long compared_at = READ_ONCE(t->striping_compared_at);

	if (view->survey || !compared_at || jiffies - compared_at > HZ) {
		WRITE_ONCE(t->striping_alike, compare_segments(t, known, view));
		WRITE_ONCE(t->striping_compared_at, jiffies);
	}
	return READ_ONCE(t->striping_alike);
}

void dm_blk_get_striping(struct gendisk *disk, sector_t sector,
			 struct blk_striping_view *view)
{
	struct mapped_device *md = READ_ONCE(disk->private_data);
	struct dm_target *ti;
	struct dm_table *t;
	int srcu_idx;

	/* Removal clears this just before it takes the sysfs files away. */
	if (!md)
		return;

	t = dm_get_live_table(md, &srcu_idx);
	ti = t ? dm_table_find_target(t, sector) : NULL;
	if (ti) {
		target_striping(ti, sector, view);
		if ((view->strip_sectors || view->survey) &&
		    !segments_are_alike(t, ti, view))
			blk_striping_reset(view, BLK_STRIPING_UNLIKE_SEGMENTS);
	}
	dm_put_live_table(md, srcu_idx);
}
