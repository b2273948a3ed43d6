/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_HABIT_H
#define _MM_STRIPING_RA_HABIT_H

#include <linux/hash.h>

#include "policy.h"

enum {
	/* Streams of up to 128 KiB, up to 256 KiB, and so on to 4 GiB. */
	RA_HABIT_FIRST		= SZ_128K >> PAGE_SHIFT ?: 1,
	RA_HABIT_DOUBLINGS	= 16,
	RA_HABIT_SLOT_BITS	= 9,
};

/**
 * struct ra_habit - How far a user's streams go.
 * @stop: For each doubling of length, the share of the recent streams that came
 *	that far and stopped there, short of the end of the file.
 * @unused: The share of recent readahead that went unread.  Only for reports.
 */
struct ra_habit {
	u16 stop[RA_HABIT_DOUBLINGS];
	u16 unused;
};

/* The doubling that a stream of @pages ends in. */
static inline unsigned int ra_habit_doubling(unsigned int pages)
{
	return fls((max(pages, 1) - 1) / RA_HABIT_FIRST);
}

static inline unsigned int ra_habit_slot(u32 key)
{
	return hash_32(key, RA_HABIT_SLOT_BITS);
}

void ra_habit_init(struct ra_habit *habit, bool hints);
void ra_habit_learn(struct ra_habit *habit, unsigned int read, unsigned int unread, bool early);
u32 ra_habit_key(const struct file *file, bool hints);
void ra_habit_recall(struct ra_habit *habit, u32 key, bool hints);
void ra_habit_record(u32 key, unsigned int read, unsigned int unread, bool early);

#endif /* _MM_STRIPING_RA_HABIT_H */
