/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_DEBUG_H
#define _MM_STRIPING_RA_DEBUG_H

#include <linux/blk-striping.h>

/* The parts of the adaptive mode that a test build can switch off. */
enum striping_ra_mechanism {
	STRIPING_RA_USE_GATE,
	STRIPING_RA_USE_SWEEP,
	STRIPING_RA_USE_SEEK_SIZE,
	STRIPING_RA_USE_USED_SHARE,
	STRIPING_RA_USE_MEMORY,
	STRIPING_RA_USE_LOSS,
	STRIPING_RA_USE_ALONE,
	STRIPING_RA_USE_WAIT,
	STRIPING_RA_USE_NEIGHBOURS,
	STRIPING_RA_USE_SHARING,
	STRIPING_RA_USE_ALIGNMENT,
	STRIPING_RA_USE_AROUND,
	STRIPING_RA_USE_WILLNEED,
	STRIPING_RA_USE_MIRROR,
	STRIPING_RA_USE_CLASSES,
	STRIPING_RA_USE_FLASH,
	STRIPING_RA_NR_MECHANISMS
};

#ifdef CONFIG_STRIPING_AWARE_READAHEAD_DEBUG

bool striping_ra_uses(enum striping_ra_mechanism mechanism);
struct blk_striping_cost striping_ra_cost(const struct blk_striping_stack *stack);

#else

static inline bool striping_ra_uses(enum striping_ra_mechanism mechanism)
{
	return true;
}

static inline struct blk_striping_cost
striping_ra_cost(const struct blk_striping_stack *stack)
{
	return stack->cost;
}

#endif

#endif /* _MM_STRIPING_RA_DEBUG_H */
