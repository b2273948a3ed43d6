// SPDX-License-Identifier: GPL-2.0
/*
 * Samples what a device and those below it are doing.  That takes time for each
 * disk, so a sample serves all windows for a while.
 */
#include <linux/part_stat.h>

#include "blk-striping.h"

/* About as long as it takes to read a small window. */
#define SAMPLE_JIFFIES	(HZ / 50)

static bool sample_device(struct block_device *bdev, void *data)
{
	struct blk_striping_info *info = data;
	struct gendisk *disk = bdev->bd_disk;

	blk_striping_start_counting(disk);
	if (disk->bdi == info->stack.array)
		info->sample.load = atomic_read(&disk->striping->ios) / info->stack.members;
	blk_pace_add_status(disk, &info->sample.pace);
	return true;
}

/* Flash is counted at its top, so that two volumes on one SSD do not count it twice. */
static bool count_reads(struct block_device *bdev, void *data)
{
	struct gendisk *disk = bdev->bd_disk;
	struct blk_striping_reads *reads = data;
	unsigned long *sum = blk_striping_rotational(disk) ? &reads->disks : &reads->flash;

	if (blk_striping_stacked(disk) && blk_striping_may_seek(disk))
		return true;
	/* The statistics have no lock, and an estimate will do. */
	*sum += data_race(part_stat_read(bdev, sectors[STAT_READ]));
	return false;
}

/* Has a flash cache served nearly all reads since the last sample that saw any? */
static bool is_served_by_flash(struct gendisk *disk)
{
	struct blk_striping *striping = disk->striping;
	struct blk_striping_reads reads = { };
	unsigned long flash, disks;

	if (!blk_striping_stacked(disk) || !blk_striping_may_seek(disk))
		return false;

	blk_striping_walk(disk, count_reads, &reads);
	flash = reads.flash - striping->reads.flash;
	disks = reads.disks - striping->reads.disks;
	striping->reads = reads;
	return flash || disks ? reads.flash && flash / 3 > disks : striping->sample.by_flash;
}

/**
 * blk_striping_sample - Bring a lookup's sample up to date.
 * @info: The result of a lookup.
 * @disk: The device that was looked up.
 *
 * This is how readahead says that it uses the stack, whose devices then count
 * their I/O for a while.
 */
void blk_striping_sample(struct blk_striping_info *info, struct gendisk *disk)
{
	struct blk_striping *striping = disk->striping;

	spin_lock(&striping->stack_lock);
	if (striping->sample_version != striping->stack_version ||
	    jiffies - striping->sample_at > SAMPLE_JIFFIES) {
		info->sample = (struct blk_striping_sample) {
			.by_flash = is_served_by_flash(disk),
		};
		blk_striping_walk(disk, sample_device, info);
		striping->sample = info->sample;
		striping->sample_version = striping->stack_version;
		striping->sample_at = jiffies;
	}
	info->sample = striping->sample;
	spin_unlock(&striping->stack_lock);
}

struct pace_sum {
	struct blk_pace_stat *stat;
	struct xarray seen;
};

static bool add_pacer(struct block_device *bdev, void *data)
{
	struct gendisk *disk = bdev->bd_disk;
	struct pace_sum *sum = data;

	/* Several ways can lead to one disk.  Without memory, it may count twice. */
	if (xa_insert(&sum->seen, disk->diskseq, xa_mk_value(0), GFP_NOWAIT) == -EBUSY)
		return false;
	blk_pace_add_stat(disk, sum->stat);
	return true;
}

/**
 * blk_striping_pace_stat - Sum up the pacers of a device and of those below it.
 * @disk: The device.
 * @stat: The result.
 */
void blk_striping_pace_stat(struct gendisk *disk, struct blk_pace_stat *stat)
{
	struct pace_sum sum = { .stat = stat };

	*stat = (struct blk_pace_stat) { };
	xa_init(&sum.seen);
	blk_striping_walk(disk, add_pacer, &sum);
	xa_destroy(&sum.seen);
}
