// SPDX-License-Identifier: GPL-2.0
/* Visits the devices below one, along the links that bd_link_disk_holder() keeps. */
#include "blk.h"
#include "blk-striping.h"

static void walk(struct block_device *bdev, blk_striping_visit_fn *visit, void *data,
		 bool spares, int depth)
{
	struct gendisk *disk = bdev->bd_disk;
	struct bd_holder_disk *link;

	if (!visit(bdev, data) || !blk_striping_stacked(disk) || depth == BLK_STRIPING_MAX_DEPTH)
		return;
	list_for_each_entry_rcu(link, &disk->slave_bdevs, list)
		if (spares || !READ_ONCE(link->spare))
			walk(link->bdev, visit, data, spares, depth + 1);
}

/*
 * Visit @disk, and then what serves its reads, once for each way that leads there.
 * @visit must not sleep, and returns false to go no further down.
 */
void blk_striping_walk(struct gendisk *disk, blk_striping_visit_fn *visit, void *data)
{
	guard(rcu)();
	walk(disk->part0, visit, data, false, 0);
}

/* The same, with spares and failed members. */
void blk_striping_walk_all(struct gendisk *disk, blk_striping_visit_fn *visit, void *data)
{
	guard(rcu)();
	walk(disk->part0, visit, data, true, 0);
}
