// SPDX-License-Identifier: GPL-2.0
/* Tells the pacer of a rotating, request-based disk about the other requests. */
#include "blk-striping.h"

static void pace_track(struct rq_qos *rqos, struct request *rq, struct bio *bio)
{
	blk_pace_io_start(rqos->disk, rq, bio);
}

static void pace_done(struct rq_qos *rqos, struct request *rq)
{
	blk_pace_io_end(rqos->disk, rq);
}

/* The pacer lives as long as the disk does. */
static void pace_exit(struct rq_qos *rqos)
{
}

static const struct rq_qos_ops pace_ops = {
	.track	= pace_track,
	.done	= pace_done,
	.exit	= pace_exit,
};

static void attach(struct work_struct *work)
{
	struct blk_pace *pace = container_of(work, struct blk_pace, attach_work);
	struct gendisk *disk = pace->disk;

	/* del_gendisk() takes this lock to remove what was added. */
	guard(mutex)(&disk->queue->rq_qos_mutex);
	if (blk_queue_registered(disk->queue) && !pace->rqos.ops)
		rq_qos_add(&pace->rqos, disk, RQ_QOS_PACE, &pace_ops);
}

/* Call when @disk may have come to rotate.  The queue may be frozen. */
void blk_pace_attach(struct gendisk *disk)
{
	struct blk_pace *pace = &disk->striping->pace;

	/* The work looks again. */
	if (queue_is_mq(disk->queue) && blk_striping_rotational(disk) && !data_race(pace->rqos.ops))
		queue_work(system_long_wq, &pace->attach_work);
}

void blk_pace_qos_init(struct blk_pace *pace)
{
	INIT_WORK(&pace->attach_work, attach);
}
