/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BLK_PACE_LOAD_H
#define BLK_PACE_LOAD_H

#include <linux/blk-striping.h>
#include <linux/hashtable.h>

enum {
	/* Two or three seeks. */
	BLK_PACE_LATE_JIFFIES	= DIV_ROUND_UP(HZ * 30, MSEC_PER_SEC),
};

/* Readahead's own I/O that is not paced, and everything else. */
enum { BLK_PACE_YOUNG, BLK_PACE_FOREIGN, BLK_PACE_NR_KINDS };

/* In sectors of cost. */
struct blk_pace_mean {
	u64 load;
	u64 work;
};

/**
 * struct blk_pace_load - The I/O that passes a pacer, see blk-pace-load.c.
 * @lock: For all fields.
 * @ios: What is in flight, by the caller's key.
 * @nr_ios: How many that is.  Also read without the lock.
 * @neighbours: Those of them that somebody waits for, oldest first.
 * @cost: The cost of each kind in flight, in sectors.
 * @ceiling: The most that the foreign cost counts for.
 * @mean: The load and work of each, as of @mean_at.
 * @mean_at: In jiffies.
 * @late_at: When a neighbour last finished late, in jiffies.
 * @slow_share: The share of recent small reads that took as long as a seek.
 * @sought_at: When that was last high, in jiffies.
 * @nr_neighbours: The neighbours so far.
 * @nr_late: Those of them that finished late.
 */
struct blk_pace_load {
	spinlock_t lock;	/* taken in interrupts, and inside the pacer's */
	DECLARE_HASHTABLE(ios, 5);
	unsigned int nr_ios;
	struct list_head neighbours;
	u64 cost[BLK_PACE_NR_KINDS];
	u64 ceiling;
	struct blk_pace_mean mean[BLK_PACE_NR_KINDS];
	unsigned long mean_at;
	unsigned long late_at;
	unsigned int slow_share;
	unsigned long sought_at;
	u64 nr_neighbours;
	u64 nr_late;
};

/**
 * struct blk_pace_sample - The load at one moment.
 * @foreign: The I/O that is not readahead's.
 * @young: Readahead's own that is not paced.
 * @late: A neighbour is late now.
 * @wary: One has lately finished late, so more are expected.
 * @seeks: The disk has lately been seen to seek.
 * @nr_neighbours: As in &struct blk_pace_load.
 * @nr_late: Likewise.
 */
struct blk_pace_sample {
	struct blk_pace_mean foreign;
	struct blk_pace_mean young;
	bool late;
	bool wary;
	bool seeks;
	u64 nr_neighbours;
	u64 nr_late;
};

void blk_pace_load_init(struct blk_pace_load *load);
void blk_pace_load_forget(struct blk_pace_load *load);
void blk_pace_load_start(struct blk_pace_load *load, const void *key, struct bio *bio,
			 bool meets_windows, u64 ceiling);
bool blk_pace_load_end(struct blk_pace_load *load, const void *key);
struct blk_pace_sample blk_pace_load_sample(struct blk_pace_load *load);

#endif /* BLK_PACE_LOAD_H */
