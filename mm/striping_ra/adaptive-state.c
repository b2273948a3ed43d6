// SPDX-License-Identifier: GPL-2.0
/*
 * What the adaptive mode knows of a stream between its windows, in the eight
 * bytes of file_ra_state.adaptive_state.  The clocks wrap.  A stream that sits
 * out a whole turn of one gets one window of the wrong size.
 */
#include <linux/bitfield.h>

#include "adaptive-state.h"
#include "hooks.h"

/* The first word.  No intact_size has STATE_VALID set. */
#define STATE_VALID		BIT(31)
#define STATE_STAGE		GENMASK(30, 29)
#define STATE_ARRAY_CLOCK	GENMASK(28, 0)

/* The second word. */
#define STATE_WAITED_AT		GENMASK(31, 20)
#define STATE_CGROUP_CLOCK	GENMASK(19, 0)

enum {
	/* STATE_WAITED_AT turns in about half a minute. */
	TICK_JIFFIES	= DIV_ROUND_UP(HZ, 125),
	/* STATE_CGROUP_CLOCK counts in these, and turns in 64 GiB or more. */
	CGROUP_PAGES	= 16,
};

static u32 ticks(void)
{
	return jiffies / TICK_JIFFIES & FIELD_MAX(STATE_WAITED_AT);
}

static u32 cgroup_clock(struct adaptive_ra_clocks clocks)
{
	return clocks.cgroup ? (u32)atomic_read(&clocks.cgroup->clock) / CGROUP_PAGES : 0;
}

bool adaptive_ra_has_state(const struct file_ra_state *ra)
{
	return (ra->adaptive_state[0] & STATE_VALID) && ra->size &&
	       ra->size <= STRIPING_RA_MAX_PAGES;
}

void adaptive_ra_remember(struct file_ra_state *ra, struct adaptive_ra_clocks clocks,
			  enum adaptive_ra_stage stage)
{
	ra->adaptive_state[0] = STATE_VALID | FIELD_PREP(STATE_STAGE, stage) |
				(atomic_read(&clocks.array->clock) & STATE_ARRAY_CLOCK);
	ra->adaptive_state[1] = FIELD_PREP(STATE_WAITED_AT, ticks()) |
				(cgroup_clock(clocks) & STATE_CGROUP_CLOCK);
}

void adaptive_ra_recall(const struct file_ra_state *ra, struct adaptive_ra_clocks clocks,
			struct adaptive_ra_facts *facts)
{
	const u32 *state = ra->adaptive_state;
	u32 since = (ticks() - FIELD_GET(STATE_WAITED_AT, state[1])) &
		    FIELD_MAX(STATE_WAITED_AT);

	facts->previous = ra->size;
	facts->adjacent = true;
	facts->stage = FIELD_GET(STATE_STAGE, state[0]);
	facts->unhindered_ms = jiffies_to_msecs(since * TICK_JIFFIES);
	facts->system.age = (atomic_read(&clocks.array->clock) - state[0]) & STATE_ARRAY_CLOCK;
	if (clocks.cgroup)
		facts->cgroup.age = ((cgroup_clock(clocks) - state[1]) & STATE_CGROUP_CLOCK) *
				    CGROUP_PAGES;
}

void striping_ra_waited(struct file_ra_state *ra)
{
	if (READ_ONCE(ra->adaptive_state[0]) & STATE_VALID)
		WRITE_ONCE(ra->adaptive_state[1],
			   (READ_ONCE(ra->adaptive_state[1]) & ~STATE_WAITED_AT) |
			   FIELD_PREP(STATE_WAITED_AT, ticks()));
}
