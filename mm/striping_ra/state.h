/* SPDX-License-Identifier: GPL-2.0 */
/* The adaptive mode's state in struct file_ra_state.  It describes the last window. */
#ifndef _MM_STRIPING_RA_STATE_H
#define _MM_STRIPING_RA_STATE_H

#include <linux/bitfield.h>
#include <linux/striping_ra.h>

/* ->adaptive_state[0].  The window is a forward stream's unless it has this. */
#define RA_STATE_AROUND		BIT(30)
/* The program asked for it. */
#define RA_STATE_HINT		BIT(29)
/* A task is submitting it. */
#define RA_STATE_BUSY		BIT(28)
/* The stream was found under way, or left once already, so its end is no lesson. */
#define RA_STATE_ADOPTED	BIT(27)
/* A driver failed the window, and it has been read again. */
#define RA_STATE_RETRIED	BIT(26)
/* The hint names a part of the file. */
#define RA_STATE_PROMISED	BIT(25)
/* The pages of the stream before ->start. */
#define RA_STATE_BEFORE		GENMASK(22, 0)
/* Of a read-around instead, the faults that were far from the one before. */
#define RA_STATE_FAR		GENMASK(22, 0)

/* ->adaptive_state[1].  When it was made, by the clock on the wall and by that of memory.c. */
#define RA_STATE_TIME		GENMASK(31, 13)
#define RA_STATE_STAMP		GENMASK(12, 0)

/* The unit of RA_STATE_TIME, which wraps after 70 minutes. */
#define RA_STATE_TICK_MS	8

static inline bool ra_state_test(const struct file_ra_state *ra, u32 flag)
{
	return striping_ra_has_state(ra) && (READ_ONCE(ra->adaptive_state[0]) & flag);
}

static inline bool ra_state_is_stream(const struct file_ra_state *ra)
{
	return striping_ra_has_state(ra) && !ra_state_test(ra, RA_STATE_AROUND);
}

static inline unsigned int ra_state_before(const struct file_ra_state *ra)
{
	return FIELD_GET(RA_STATE_BEFORE, ra->adaptive_state[0]);
}

static inline pgoff_t ra_state_end(const struct file_ra_state *ra)
{
	return ra->start + ra->size;
}

/* Change some bits of a live state, which its sharers may be changing too. */
static inline void ra_state_update(struct file_ra_state *ra, u32 mask, u32 bits)
{
	u32 old = READ_ONCE(ra->adaptive_state[0]);

	while ((old & STRIPING_RA_ADAPTIVE_STATE) && (old & mask) != bits &&
	       !try_cmpxchg(&ra->adaptive_state[0], &old, (old & ~mask) | bits))
		;
}

/* handover.c */
void ra_handover_leave(struct address_space *mapping, const struct file_ra_state *ra);
bool ra_handover_find(struct address_space *mapping, pgoff_t end, struct file_ra_state *ra);

#endif /* _MM_STRIPING_RA_STATE_H */
