/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BLK_PACE_H
#define BLK_PACE_H

#include <linux/blk-striping.h>

#include "blk-pace-load.h"
#include "blk-rq-qos.h"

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
 * @array_disks: If it is an array that is paced in place of its disks, their number.
 * @rqos: Tells of the other I/O on a request-based disk.
 * @attach_work: Adds @rqos.
 * @work: Submits held bios in their turn.
 * @timer: Ticks while bios are held, and lets them go if it has to.
 * @load: The other I/O.
 * @lock: For the fields below.
 * @by_age: The batches of held bios, oldest first.
 * @by_due: Those that are not leaving yet, in the order in which they are due.
 * @leaving: The batch that is being released.
 * @let_go: The sectors that are no longer held, and not submitted yet.
 * @served: The virtual time: the latest at which a released batch was due.
 * @head: The sector after the last bio that was released.
 * @windows: The window bios in flight, oldest first.
 * @rate: The sectors of windows that the disk reads in a second.
 * @landed: Those that it has read since @landed_since.
 * @landed_since: In jiffies, like all times here.
 * @yield_since: Since when some neighbour has been late.
 * @window_at: When a window last came.
 * @drained_at: When all was last let go for somebody who waited for it.
 * @retired_at: When the disk was last left to the usual readahead.
 * @rank: That of BFQ's last reader.
 * @rank_at: When that one read.
 * @unequal_at: When two readers of BFQ last had different ranks.
 * @stat: What is held and in flight, and the counters.
 */
struct blk_pace {
	struct gendisk *disk;
	unsigned long arbiters;
	unsigned int array_disks;
	struct rq_qos rqos;
	struct work_struct attach_work;
	struct work_struct work;
	struct timer_list timer;
	struct blk_pace_load load;

	spinlock_t lock;	/* taken in interrupts */
	struct list_head by_age;
	struct rb_root_cached by_due;
	struct blk_pace_batch *leaving;
	u64 let_go;
	u64 served;
	sector_t head;
	struct list_head windows;
	u64 rate;
	u64 landed;
	unsigned long landed_since;
	unsigned long yield_since;
	unsigned long window_at;
	unsigned long drained_at;
	unsigned long retired_at;
	u32 rank;
	unsigned long rank_at;
	unsigned long unequal_at;
	struct blk_pace_stat stat;
};

/* blk-pace.c */
void blk_pace_init(struct gendisk *disk);
void blk_pace_exit(struct gendisk *disk);
void blk_pace_forget(struct gendisk *disk);
void blk_pace_set_arbiter(struct gendisk *disk, enum blk_pace_arbiter who, bool on);
void blk_pace_note_reader(struct gendisk *disk, u32 rank);
void blk_pace_freeze(struct request_queue *q);
void blk_pace_array(struct gendisk *disk, unsigned int disks);
void blk_pace_set_flight_kb(struct gendisk *disk, int kb);
void blk_pace_add_status(struct gendisk *disk, struct blk_pace_status *sum);
void blk_pace_add_stat(struct gendisk *disk, struct blk_pace_stat *sum);
bool __blk_pace_bio(struct bio *bio);

/* Return true if @bio is held, and will be submitted later. */
static inline bool blk_pace_bio(struct bio *bio)
{
	return (bio->bi_opf & (REQ_WINDOW | REQ_NOPACE)) == REQ_WINDOW && __blk_pace_bio(bio);
}

/* blk-pace-qos.c */
void blk_pace_qos_init(struct blk_pace *pace);
void blk_pace_attach(struct gendisk *disk);

#else

static inline void blk_pace_set_arbiter(struct gendisk *disk, enum blk_pace_arbiter who,
					bool on)
{
}

static inline void blk_pace_note_reader(struct gendisk *disk, u32 rank)
{
}

static inline void blk_pace_freeze(struct request_queue *q)
{
}

static inline bool blk_pace_bio(struct bio *bio)
{
	return false;
}

static inline void blk_pace_attach(struct gendisk *disk)
{
}

#endif /* CONFIG_STRIPING_AWARE_READAHEAD */

#endif /* BLK_PACE_H */
