/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The adaptive mode's state in struct file_ra_state.  The first word has the
 * fields below.  The second counts the pages of the stream before ->start, or
 * after a read-around the faults that were far from the one before.
 */
#ifndef _MM_STRIPING_RA_STATE_H
#define _MM_STRIPING_RA_STATE_H

#include <linux/bitfield.h>
#include <linux/jiffies.h>
#include <linux/striping_ra.h>

/* The last window was throttled, idle-class or served by flash. */
#define RA_STATE_HELD		BIT(30)
/* A task is waiting to submit the window, or submitting it. */
#define RA_STATE_BUSY		BIT(29)
/* The window is a read-around. */
#define RA_STATE_AROUND		BIT(28)
/* The stamp is of a cgroup's clock. */
#define RA_STATE_CGROUP		BIT(27)
/* Memory was short for the window. */
#define RA_STATE_SQUEEZED	BIT(26)
/* When the reader last waited for I/O, see ra_state_now(). */
#define RA_STATE_WAITED		GENMASK(25, 16)
/* When the window was made, see ra_memory_stamp(). */
#define RA_STATE_STAMP		GENMASK(15, 0)

/* The unit of RA_STATE_WAITED, which wraps after 8 s. */
#define RA_STATE_TICK_MS	8

static inline u32 ra_state_now(void)
{
	return jiffies_to_msecs(jiffies) / RA_STATE_TICK_MS & FIELD_MAX(RA_STATE_WAITED);
}

static inline unsigned int ra_state_ms_since_wait(const struct file_ra_state *ra)
{
	u32 ticks = ra_state_now() - FIELD_GET(RA_STATE_WAITED, ra->adaptive_state[0]);

	return (ticks & FIELD_MAX(RA_STATE_WAITED)) * RA_STATE_TICK_MS;
}

static inline bool ra_state_test(const struct file_ra_state *ra, u32 flag)
{
	return striping_ra_has_state(ra) && (READ_ONCE(ra->adaptive_state[0]) & flag);
}

static inline bool ra_state_is_stream(const struct file_ra_state *ra)
{
	return striping_ra_has_state(ra) && !ra_state_test(ra, RA_STATE_AROUND);
}

/* Change some bits of a live state, which its sharers may be changing too. */
static inline void ra_state_update(struct file_ra_state *ra, u32 mask, u32 bits)
{
	u32 old = READ_ONCE(ra->adaptive_state[0]);

	while ((old & STRIPING_RA_ADAPTIVE_STATE) && (old & mask) != bits &&
	       !try_cmpxchg(&ra->adaptive_state[0], &old, (old & ~mask) | bits))
		;
}

#endif /* _MM_STRIPING_RA_STATE_H */
