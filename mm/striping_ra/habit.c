// SPDX-License-Identifier: GPL-2.0
/*
 * Remembers how far streams go.
 *
 * There is a record for each user, memory cgroup and device, so that one job's
 * habits do not spoil the windows of another.  The records are a small cache
 * without locks: a collision or a race only forgets or blurs an average.
 */
#include <linux/backing-dev.h>
#include <linux/cred.h>
#include <linux/jhash.h>
#include <linux/memcontrol.h>
#include <linux/striping_ra.h>

#include "habit.h"

enum {
	/* A stream weighs a quarter, so a new habit is learnt in a few files. */
	STREAMS		= 4,
	/* Until it is known, the share that stops in each doubling... */
	UNKNOWN_STOP	= STRIPING_RA_ALL / 4,
	/* ...which is small for a program that names the range it will need. */
	PROMISED_STOP	= STRIPING_RA_ALL / 32,
};

static struct slot {
	u32 key;
	struct ra_habit habit;
} slots[1 << RA_HABIT_SLOT_BITS];

void ra_habit_init(struct ra_habit *habit, bool hints)
{
	memset16(habit->stop, hints ? PROMISED_STOP : UNKNOWN_STOP, RA_HABIT_DOUBLINGS);
	habit->unused = 0;
}

static u16 average(u16 old, unsigned int sample)
{
	return (old * (STREAMS - 1) + sample) / STREAMS;
}

/* A stream read @read pages, and left @unread that were read ahead for it. */
void ra_habit_learn(struct ra_habit *habit, unsigned int read, unsigned int unread, bool early)
{
	unsigned int last = ra_habit_doubling(read);

	for (int i = 0; i < last && i < RA_HABIT_DOUBLINGS; i++)
		habit->stop[i] = average(habit->stop[i], 0);
	/* One that had all there was may or may not have gone on. */
	if (early && last < RA_HABIT_DOUBLINGS)
		habit->stop[last] = average(habit->stop[last], STRIPING_RA_ALL);
	habit->unused = average(habit->unused, div64_u64((u64)unread * STRIPING_RA_ALL,
							 max(read, 1) + (u64)unread));
}

/* Whose habit it is that the current task shows in reading @file. */
u32 ra_habit_key(const struct file *file, bool hints)
{
	/* fadvise() changes other bits, but never this one. */
	bool backing = data_race(file->f_mode) & FMODE_BACKING;
	/* overlayfs opens and reads the files below it as the one who mounted it. */
	const struct cred *cred = backing ? current_real_cred() : file->f_cred;
	struct inode *inode = file->f_mapping->host;
	u32 memcg = 0;

#ifdef CONFIG_MEMCG
	scoped_guard(rcu)
		memcg = task_css(current, memory_cgrp_id)->serial_nr;
#endif
	/* Probes of the raw device say nothing about the readers of its files. */
	return jhash_3words(__kuid_val(cred->fsuid), memcg, inode_to_bdi(inode)->id,
			    2 * hints + S_ISBLK(inode->i_mode)) ?: 1;
}

static struct slot read_slot(unsigned int index)
{
	/* A torn copy blurs an average, but the compiler must stick to it. */
	struct slot slot = data_race(slots[index]);

	barrier();
	return slot;
}

void ra_habit_recall(struct ra_habit *habit, u32 key, bool hints)
{
	unsigned int index = ra_habit_slot(key);
	struct slot slot = read_slot(index);

	if (slot.key != key || !striping_ra_uses(STRIPING_RA_USE_HABIT)) {
		slot.key = key;
		ra_habit_init(&slot.habit, hints);
		/* Whoever else has the slot forgets. */
		data_race(slots[index] = slot);
	}
	*habit = slot.habit;
}

void ra_habit_record(u32 key, unsigned int read, unsigned int unread, bool early)
{
	unsigned int index = ra_habit_slot(key);
	struct slot slot = read_slot(index);

	/* Another user may have taken the slot while the stream ran. */
	if (slot.key != key)
		return;

	ra_habit_learn(&slot.habit, read, unread, early);
	/* Of two streams that end at once, one may go unrecorded. */
	data_race(slots[index] = slot);
}
