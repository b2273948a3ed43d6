// SPDX-License-Identifier: GPL-2.0
/*
 * The pending I/O of a striped array.
 *
 * The disk statistics are no use for this where a driver can do better: they
 * take a walk over all CPUs to read, are kept per partition, can be turned off
 * and do not say how many bytes are pending.
 */
#include <linux/blk-mq.h>
#include <linux/part_stat.h>

#include "blk.h"
#include "blk-mq.h"
#include "blk-striping.h"

enum {
	/*
	 * The counters are shared between CPUs, which a fast array would feel,
	 * so they run only for this long after readahead last asked for them.
	 */
	COUNT_JIFFIES	= 60 * HZ,
	/* The low bit of a token.  The others hold the pages of readahead. */
	TOKEN_COUNTED	= 1,
};

/* Tell the adaptive mode of I/O that is not part of a window. */
static void note_other_io(struct gendisk *disk, struct bio *bio)
{
	struct blk_striping *array = disk->striping;

	if (!bio_has_data(bio) || blk_striping_in_window(disk, bio))
		return;

	/* It moves the heads too, and most of it fills the cache. */
	atomic_add(bio_sectors(bio) >> PAGE_SECTORS_SHIFT, &array->ledger.clock);
	if (bio_op(bio) == REQ_OP_READ && !(bio->bi_opf & REQ_META))
		WRITE_ONCE(array->gate.other_read_at, jiffies);
}

/* Once a tick at most, since one request can finish dozens of bios. */
static void wake_gate(struct blk_striping *array)
{
	struct striping_ra_gate *gate = &array->gate;
	unsigned long now = jiffies;
	long in_flight;

	/* No barrier: the next completion, or a timeout, makes up for a miss. */
	if (!waitqueue_active(&gate->line) || READ_ONCE(gate->woken_at) == now)
		return;

	in_flight = atomic_long_read(&array->started_pages) -
		    atomic_long_read(&array->done_pages) + atomic_read(&gate->reserved_pages);
	if (in_flight < (long)READ_ONCE(gate->wake_below)) {
		WRITE_ONCE(gate->woken_at, now);
		wake_up(&gate->line);
	}
}

/**
 * blk_striping_io_start - Count an I/O that an array has taken on.
 * @disk: The array.
 * @bio: The I/O.
 *
 * Return: A token for blk_striping_io_end(), or 0 if nothing was counted.
 */
unsigned int blk_striping_io_start(struct gendisk *disk, struct bio *bio)
{
	struct blk_striping *array = disk->striping;
	unsigned long until = READ_ONCE(array->count_until);
	unsigned int pages = 0;

	if (!time_in_range_open(jiffies, until - COUNT_JIFFIES, until))
		return 0;

	atomic_inc(&array->ios);
	if (bio->bi_opf & REQ_RAHEAD) {
		pages = DIV_ROUND_UP(bio_sectors(bio), PAGE_SECTORS);
		atomic_long_add(pages, &array->started_pages);
	}
	note_other_io(disk, bio);
	return pages << 1 | TOKEN_COUNTED;
}
EXPORT_SYMBOL_GPL(blk_striping_io_start);

/**
 * blk_striping_io_end - Count an I/O as finished.  Any context.
 * @disk: The array.
 * @token: What blk_striping_io_start() returned.
 */
void blk_striping_io_end(struct gendisk *disk, unsigned int token)
{
	struct blk_striping *array = disk->striping;

	if (!token)
		return;

	atomic_dec(&array->ios);
	atomic_long_add(token >> 1, &array->done_pages);
	wake_gate(array);
}
EXPORT_SYMBOL_GPL(blk_striping_io_end);

static bool sample_request(struct request *rq, void *data)
{
	struct blk_striping_load *load = data;

	load->ios++;
	/* The request may be completing; it is only a sample. */
	load->ra_pages += data_race(rq->cmd_flags & REQ_RAHEAD ?
				    blk_rq_bytes(rq) >> PAGE_SHIFT : 0);
	return true;
}

/*
 * For an array that only the knobs describe.  The tags show what the device
 * holds even without iostats; the statistics add what waits in the scheduler,
 * and cover bio-based drivers.  Once a tick, so the cost is not per window.
 */
void blk_striping_sample_load(struct gendisk *disk)
{
	struct blk_striping *array = disk->striping;
	struct blk_striping_load load = { };
	unsigned long now = jiffies, index, done_sectors;
	struct block_device *part;
	unsigned int in_flight = 0;

	if (READ_ONCE(array->sampled_at) == now ||
	    xchg(&array->sampled_at, now) == now)
		return;

	if (queue_is_mq(disk->queue))
		blk_mq_queue_tag_busy_iter(disk->queue, sample_request, &load);

	rcu_read_lock();
	xa_for_each(&disk->part_tbl, index, part)
		in_flight += part_in_flight(part);
	rcu_read_unlock();

	/* Other CPUs keep counting. */
	done_sectors = data_race(part_stat_read(disk->part0, sectors[STAT_READ]));

	WRITE_ONCE(array->sample.ios, max(load.ios, in_flight));
	WRITE_ONCE(array->sample.ra_pages, load.ra_pages);
	WRITE_ONCE(array->sample.done_pages, done_sectors >> PAGE_SECTORS_SHIFT);
}

/**
 * blk_striping_get_load - Read an array's load, in constant time.
 * @view: A view of an array.  A sampled load is as old as the view.
 * @load: The result.
 */
void blk_striping_get_load(const struct blk_striping_view *view,
			   struct blk_striping_load *load)
{
	struct blk_striping *array = view->array;
	long pending;

	if (view->sampled) {
		load->ios = READ_ONCE(array->sample.ios);
		load->ra_pages = READ_ONCE(array->sample.ra_pages);
		load->done_pages = READ_ONCE(array->sample.done_pages);
		return;
	}

	WRITE_ONCE(array->count_until, jiffies + COUNT_JIFFIES);
	load->ios = atomic_read(&array->ios);
	load->done_pages = atomic_long_read(&array->done_pages);
	pending = atomic_long_read(&array->started_pages) - load->done_pages;
	load->ra_pages = max(pending, 0);
}
