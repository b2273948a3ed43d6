/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_DEVICE_H
#define _MM_STRIPING_RA_DEVICE_H

#include "policy.h"

/* The counters of the stat file.  The first ones count windows by reason. */
enum striping_ra_counter {
	STRIPING_RA_WINDOW_PAGES = STRIPING_RA_NR_REASONS,
	STRIPING_RA_ALIGNED,
	STRIPING_RA_UNMAPPED,
	STRIPING_RA_LOST_PAGES,
	/* Windows that were left to mm/readahead.c. */
	STRIPING_RA_LEFT_RANDOM,
	STRIPING_RA_LEFT_SMALL,
	STRIPING_RA_LEFT_IDLE,
	STRIPING_RA_LEFT_BUSY,
	STRIPING_RA_LEFT_PRIORITY,
	STRIPING_RA_LEFT_LIMIT,
	STRIPING_RA_LEFT_ERROR,
	STRIPING_RA_LEFT_AROUND,
	STRIPING_RA_LEFT_HINT,
	STRIPING_RA_LEFT_MAPPING,
	STRIPING_RA_LEFT_FORCED,
	STRIPING_RA_NR_COUNTERS
};

/**
 * struct striping_ra_device - Readahead's state for one block device.
 * @counters: For the stat file.
 * @unused: The smoothed share of readahead that went unread.
 * @load: Of an array, the smoothed pending I/Os per member.
 * @lost_at: When reclaim last took a window unread, in jiffies; 0 for never.
 *
 * Updates may race: a lost one only blurs an estimate.
 */
struct striping_ra_device {
	atomic64_t counters[STRIPING_RA_NR_COUNTERS];
	unsigned int unused;
	unsigned int load;
	unsigned long lost_at;
};

extern const char *const striping_ra_reason_names[STRIPING_RA_NR_REASONS];

struct striping_ra_device *striping_ra_device(struct backing_dev_info *bdi);

#endif /* _MM_STRIPING_RA_DEVICE_H */
