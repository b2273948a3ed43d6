/* SPDX-License-Identifier: GPL-2.0 */
/* The interfaces that differ between kernels, as Linux 7.3 has them. */
#ifndef DISKMODEL_API_H
#define DISKMODEL_API_H

#include <linux/hrtimer.h>

#define MODEL_TAG_SET_FLAGS	0
#define MODEL_NUMA_NODE		int

static inline void model_timer_setup(struct hrtimer *timer,
				     enum hrtimer_restart (*function)(struct hrtimer *))
{
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}

#endif
