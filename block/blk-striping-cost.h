/* SPDX-License-Identifier: GPL-2.0 */
#ifndef BLK_STRIPING_COST_H
#define BLK_STRIPING_COST_H

#include <linux/blk-striping.h>

/* The moving average of one kind of request, in fixed point. */
struct blk_striping_average {
	u64 ns;
	u64 sectors;
	unsigned int samples;
	/* How many reads of other kinds have come since the last. */
	unsigned int age;
};

/* See blk-striping-cost.c for the kinds.  All zeroes is a new meter. */
struct blk_striping_meter {
	u64 done_ns;
	sector_t head;
	struct blk_striping_average following, jumping, starting;
};

/* A finished request.  It was made at @queued_ns, and sent at @issued_ns. */
struct blk_striping_sample {
	u64 queued_ns;
	u64 issued_ns;
	u64 done_ns;
	sector_t sector;
	unsigned int sectors;
	bool read;
};

void blk_striping_meter_add(struct blk_striping_meter *meter,
			    const struct blk_striping_sample *sample);
struct blk_striping_cost blk_striping_meter_read(const struct blk_striping_meter *meter);

#endif /* BLK_STRIPING_COST_H */
