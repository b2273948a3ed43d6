// SPDX-License-Identifier: GPL-2.0
/*
 * Watches the I/O of a disk while readahead has an interest in it.  Otherwise
 * a submission or a completion pays for the test of one bit.
 */
#include <linux/ioprio.h>

#include "blk-stat.h"
#include "blk-striping.h"

enum {
	/* Longer than a small read takes behind a full queue. */
	OTHER_IO_JIFFIES	= 2 * HZ,
	/* For a lone request, such as the first of a stream. */
	LONE_IO_JIFFIES		= HZ / 20,
};

void blk_striping_watch(struct gendisk *disk)
{
	unsigned long flags;

	WRITE_ONCE(disk->striping->watch_until, jiffies + BLK_STRIPING_WATCH_JIFFIES);
	if (test_bit(GD_STRIPING_WATCHED, &disk->state))
		return;

	spin_lock_irqsave(&disk->striping->meter_lock, flags);
	if (!test_and_set_bit(GD_STRIPING_WATCHED, &disk->state) && queue_is_mq(disk->queue))
		blk_stat_enable_accounting(disk->queue);
	spin_unlock_irqrestore(&disk->striping->meter_lock, flags);
}

void blk_striping_unwatch(struct gendisk *disk)
{
	unsigned long flags;

	spin_lock_irqsave(&disk->striping->meter_lock, flags);
	if (test_and_clear_bit(GD_STRIPING_WATCHED, &disk->state) && queue_is_mq(disk->queue))
		blk_stat_disable_accounting(disk->queue);
	spin_unlock_irqrestore(&disk->striping->meter_lock, flags);
}

struct blk_striping_cost blk_striping_disk_cost(struct gendisk *disk)
{
	struct blk_striping_cost cost;
	unsigned long flags;

	spin_lock_irqsave(&disk->striping->meter_lock, flags);
	cost = blk_striping_meter_read(&disk->striping->meter);
	spin_unlock_irqrestore(&disk->striping->meter_lock, flags);
	return cost;
}

/* Does a task wait for @bio, and would it mind waiting behind windows? */
static bool is_awaited(struct bio *bio)
{
	if (!bio_has_data(bio) || !op_is_sync(bio->bi_opf) || (bio->bi_opf & REQ_META))
		return false;
	/* Drivers' threads pass on the parts of windows.  nfsd's read ahead. */
	if (current->flags & PF_KTHREAD)
		return (bio->bi_opf & REQ_RAHEAD) && !(current->flags & PF_WQ_WORKER);
	return true;
}

static void note_other_io(struct blk_striping *striping, unsigned long now)
{
	unsigned long last = READ_ONCE(striping->other_io_at);

	if (now - last > OTHER_IO_JIFFIES)
		WRITE_ONCE(striping->other_io_since, now);
	if (now != last)
		WRITE_ONCE(striping->other_io_at, now);
}

/* The longer other I/O has gone on, the longer more of it is expected. */
bool blk_striping_disk_shared(struct gendisk *disk)
{
	unsigned long last = READ_ONCE(disk->striping->other_io_at);
	unsigned long span = last - READ_ONCE(disk->striping->other_io_since);

	return jiffies - last < min(2 * span + LONE_IO_JIFFIES, OTHER_IO_JIFFIES);
}

void __blk_striping_submit(struct bio *bio)
{
	struct blk_striping_window *window = blk_striping_current_window();
	struct gendisk *disk = bio->bi_bdev->bd_disk;
	struct blk_striping *striping = disk->striping;
	unsigned long now = jiffies;

	if (time_after(now, READ_ONCE(striping->watch_until))) {
		blk_striping_unwatch(disk);
	} else if (IOPRIO_PRIO_CLASS(bio->bi_ioprio) == IOPRIO_CLASS_IDLE) {
		blk_striping_hold_back();
	} else if (!window) {
		if (is_awaited(bio))
			note_other_io(striping, now);
	} else if (!blk_striping_stacked(disk) && !blk_striping_rotational(disk)) {
		window->flash_sectors += bio_sectors(bio);
	}
}

void __blk_striping_done(struct request *rq, u64 now)
{
	struct blk_striping *striping = rq->q->disk->striping;
	struct blk_striping_sample sample = {
		.queued_ns = rq->start_time_ns ?: rq->io_start_time_ns,
		.issued_ns = rq->io_start_time_ns,
		.done_ns = now,
		.sector = blk_rq_pos(rq),
		.sectors = blk_rq_stats_sectors(rq),
		.read = req_op(rq) == REQ_OP_READ,
	};
	unsigned long flags;

	/* A device fast enough to contend for this can spare the sample. */
	if (!spin_trylock_irqsave(&striping->meter_lock, flags))
		return;
	blk_striping_meter_add(&striping->meter, &sample);
	spin_unlock_irqrestore(&striping->meter_lock, flags);
}
