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
	STRIPING_RA_WAITS,
	STRIPING_RA_NR_COUNTERS
};

/**
 * struct striping_ra_device - Readahead's state for one block device.
 * @counters: For the stat file.
 * @unused: The smoothed share that windows were expected to waste.
 * @load: Of an array, the smoothed pending I/Os per member.
 * @gate: Of a stack's lead disk, the gate of all devices on those disks.
 * @last_end: Of a lead disk, a hash of where the last window ended.
 * @run: How many windows before that one were of the same stream.
 * @owner: Of a lead disk, a hash of the last reader's priority and cgroups.
 * @owned_at: When that was.
 * @rival_at: When it last changed.
 * @paced_at: When a reader last reached a marker without having waited.
 *
 * Updates may race: a lost one only blurs an estimate.
 */
struct striping_ra_device {
	atomic64_t counters[STRIPING_RA_NR_COUNTERS];
	unsigned int unused;
	unsigned int load;
	struct ra_gate *gate;
	unsigned long last_end;
	unsigned int run;
	unsigned long owner;
	unsigned long owned_at;		/* jiffies */
	unsigned long rival_at;		/* jiffies */
	unsigned long paced_at;		/* jiffies */
};

extern const char *const striping_ra_reason_names[STRIPING_RA_NR_REASONS];

struct striping_ra_device *striping_ra_device(struct backing_dev_info *bdi);

#endif /* _MM_STRIPING_RA_DEVICE_H */
