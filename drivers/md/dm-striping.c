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

/* Where the first of the widest segments begins.  It stands for the volume. */
static sector_t widest_segment(struct dm_table *t, struct blk_striping_view *view)
{
	unsigned int i, disks = 0;
	sector_t sector = 0;

	for (i = 0; i < t->num_targets; i++) {
		struct dm_target *ti = dm_table_get_target(t, i);

		target_striping(ti, ti->begin, view);
		if (view->array && view->disks > disks) {
			disks = view->disks;
			sector = ti->begin;
		}
	}
	return sector;
}

void dm_blk_get_striping(struct gendisk *disk, sector_t sector,
			 struct blk_striping_view *view)
{
	/* Removal clears this just before it takes the sysfs files away. */
	struct mapped_device *md = data_race(READ_ONCE(disk->private_data));
	struct dm_target *ti;
	struct dm_table *t;
	int srcu_idx;

	if (!md)
		return;

	t = dm_get_live_table(md, &srcu_idx);
	/* The devices below are asked in their own turn. */
	if (t && view->ask.widest && view->ask.depth == 1)
		sector = widest_segment(t, view);
	ti = t ? dm_table_find_target(t, sector) : NULL;
	if (ti)
		target_striping(ti, sector, view);
	dm_put_live_table(md, srcu_idx);
}
