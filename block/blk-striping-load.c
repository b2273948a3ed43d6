// SPDX-License-Identifier: GPL-2.0
/*
 * The pending I/O of a striped array.
 *
 * The disk statistics are no use for this where a driver can do better: they
 * take a walk over all CPUs to read, are kept per partition, and can be turned
 * off.
 */
#include "blk.h"
#include "blk-mq.h"
#include "blk-striping.h"

void blk_striping_start_counting(struct gendisk *disk)
{
	WRITE_ONCE(disk->striping->count_until, jiffies + BLK_STRIPING_COUNT_JIFFIES);
}

bool blk_striping_counting(struct gendisk *disk)
{
	unsigned long until = READ_ONCE(disk->striping->count_until);

	return time_in_range_open(jiffies, until - BLK_STRIPING_COUNT_JIFFIES, until);
}

/**
 * blk_striping_io_start - Count an I/O that an array has taken on.
 * @disk: The array.
 *
 * The counter is shared between CPUs, which a fast array would feel, so it
 * runs only while readahead asks for it.
 *
 * Return: Whether the I/O was counted, for blk_striping_io_end().
 */
bool blk_striping_io_start(struct gendisk *disk)
{
	if (!blk_striping_counting(disk))
		return false;

	atomic_inc(&disk->striping->ios);
	return true;
}
EXPORT_SYMBOL_GPL(blk_striping_io_start);

/**
 * blk_striping_io_end - Count an I/O as finished.  Any context.
 * @disk: The array.
 * @counted: What blk_striping_io_start() returned.
 */
void blk_striping_io_end(struct gendisk *disk, bool counted)
{
	if (counted)
		atomic_dec(&disk->striping->ios);
}
EXPORT_SYMBOL_GPL(blk_striping_io_end);

static bool count_request(struct request *rq, void *data)
{
	unsigned int *requests = data;

	++*requests;
	return true;
}

/*
 * For an array that only the knobs describe.  The tags show what the device
 * holds even without iostats; the statistics add what waits in the scheduler,
 * and cover bio-based drivers.  Once a tick, so the cost is not per window.
 */
unsigned int blk_striping_sampled_ios(struct gendisk *disk)
{
	struct blk_striping *array = disk->striping;
	unsigned int requests = 0, in_flight = 0;
	unsigned long now = jiffies, index;
	struct block_device *part;

	if (READ_ONCE(array->sampled_at) == now || xchg(&array->sampled_at, now) == now)
		return READ_ONCE(array->sampled_ios);

	if (queue_is_mq(disk->queue))
		blk_mq_queue_tag_busy_iter(disk->queue, count_request, &requests);

	rcu_read_lock();
	xa_for_each(&disk->part_tbl, index, part)
		in_flight += part_in_flight(part);
	rcu_read_unlock();

	WRITE_ONCE(array->sampled_ios, max(requests, in_flight));
	return max(requests, in_flight);
}
