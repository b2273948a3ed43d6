/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BLK_PACE_H
#define BLK_PACE_H

#include <linux/blk-striping.h>

/* Who shares a disk out between tasks or cgroups. */
enum blk_pace_arbiter {
	BLK_PACE_BFQ,
	BLK_PACE_IOCOST,
	BLK_PACE_IOLATENCY,
};

#ifdef CONFIG_STRIPING_AWARE_READAHEAD

/**
 * struct blk_pace - The pacer of one disk, see blk-pace.c.
 * @disk: The disk.
 * @arbiters: A bit for each &enum blk_pace_arbiter that is at work on it.
 * @array: It is an array that asks to be paced in place of its disks.
 * @work: Releases held bios.
 * @lock: For the fields below, and for GD_PACING.
 * @batches: The held bios, in the order in which they are due.
 * @leaving: The batch that is being released.
 * @served: The virtual time: the latest at which a released batch was due.
 * @head: The sector after the last bio that was released.
 * @neighbours: The other I/O in flight, oldest first.
 * @windows: The window bios in flight, oldest first.
 * @late_at: When a neighbour last finished late, in jiffies.
 * @yield_since: Since when some neighbour has been late, in jiffies.
 * @stat: What is held and in flight, and the counters.
 */
struct blk_pace {
	struct gendisk *disk;
	unsigned long arbiters;
	bool array;
	struct delayed_work work;

	spinlock_t lock;	/* taken in interrupts */
	struct rb_root_cached batches;
	struct blk_pace_batch *leaving;
	u64 served;
	sector_t head;
	struct list_head neighbours;
	struct list_head windows;
	unsigned long late_at;
	unsigned long yield_since;
	struct blk_pace_stat stat;
};

void blk_pace_init(struct gendisk *disk);
void blk_pace_exit(struct gendisk *disk);
void blk_pace_set_arbiter(struct gendisk *disk, enum blk_pace_arbiter who, bool on);
void blk_pace_add_stat(struct gendisk *disk, struct blk_pace_stat *sum);
bool __blk_pace_bio(struct bio *bio);

/* Return true if @bio is held, and will be submitted later. */
static inline bool blk_pace_bio(struct bio *bio)
{
	if (!(bio->bi_opf & REQ_WINDOW) && !test_bit(GD_PACING, &bio->bi_bdev->bd_disk->state))
		return false;
	return __blk_pace_bio(bio);
}

#else

static inline void blk_pace_set_arbiter(struct gendisk *disk, enum blk_pace_arbiter who,
					bool on)
{
}

static inline bool blk_pace_bio(struct bio *bio)
{
	return false;
}

#endif /* CONFIG_STRIPING_AWARE_READAHEAD */

#endif /* BLK_PACE_H */
