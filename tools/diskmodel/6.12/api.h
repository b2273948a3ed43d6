/* SPDX-License-Identifier: GPL-2.0 */
/* The interfaces that differ between kernels, as Linux 6.12 has them. */
#ifndef DISKMODEL_API_H
#define DISKMODEL_API_H

#include <linux/blk-mq.h>
#include <linux/hrtimer.h>

#define MODEL_TAG_SET_FLAGS	BLK_MQ_F_SHOULD_MERGE
#define MODEL_NUMA_NODE		unsigned int

static inline void model_timer_setup(struct hrtimer *timer,
				     enum hrtimer_restart (*function)(struct hrtimer *))
{
	hrtimer_init(timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer->function = function;
}

#endif
