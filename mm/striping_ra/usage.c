// SPDX-License-Identifier: GPL-2.0
/*
 * Remembers how much of their readahead readers have used.
 *
 * There is a record for each user, memory cgroup and device, so that one
 * job's habits do not spoil the windows of another.  The records are a small
 * cache without locks: a collision or a race only forgets or blurs an average.
 */
#include <linux/backing-dev.h>
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/hash.h>
#include <linux/jhash.h>
#include <linux/memcontrol.h>

#include "debug.h"
#include "usage.h"

enum {
	SLOT_BITS	= 9,
	/* A stream weighs a quarter, so a new habit is learnt in a few files. */
	STREAMS		= 4,
};

static struct slot {
	u32 key;
	struct ra_usage usage;
} slots[1 << SLOT_BITS];

/* Rounds towards @sample, so that a steady value is reached. */
static unsigned int average(unsigned int old, unsigned int sample, unsigned int span)
{
	if (sample > old)
		return old + DIV_ROUND_UP_ULL(sample - old, span);
	return old - DIV_ROUND_UP_ULL(old - sample, span);
}

void ra_usage_add(struct ra_usage *usage, unsigned int read, unsigned int unread, bool early)
{
	/* One long stream must not excuse the next dozens of short ones. */
	bool shorter = early && read < usage->read;

	usage->read = usage->read ? average(usage->read, read, shorter ? 2 : STREAMS) : read;
	usage->unread = average(usage->unread, unread, STREAMS);
	usage->early = average(usage->early, early ? STRIPING_RA_ALL : 0, STREAMS);
}

/* A stream that has gone further than the others speaks for itself. */
unsigned int ra_usage_share(const struct ra_usage *usage, unsigned int consumed)
{
	u64 read = max3(usage->read, consumed, 1U);

	return div64_u64(read * STRIPING_RA_ALL, read + usage->unread);
}

static u32 key_of(const struct file *file)
{
	struct inode *inode = file->f_mapping->host;
	u32 memcg = 0;

#ifdef CONFIG_MEMCG
	scoped_guard(rcu)
		memcg = hash32_ptr(mem_cgroup_from_task(current));
#endif
	/* Probes of the raw device say nothing about the readers of its files. */
	return jhash_3words(__kuid_val(file->f_cred->fsuid), memcg, inode_to_bdi(inode)->id,
			    S_ISBLK(inode->i_mode)) ?: 1;
}

static struct ra_usage recall(u32 key)
{
	/* A torn copy blurs an average, but the compiler must stick to it. */
	struct slot slot = data_race(slots[hash_32(key, SLOT_BITS)]);

	barrier();
	return slot.key == key ? slot.usage : RA_USAGE_UNKNOWN;
}

struct ra_usage ra_usage_of(const struct file *file)
{
	if (!striping_ra_uses(STRIPING_RA_USE_USED_SHARE))
		return RA_USAGE_UNKNOWN;
	return recall(key_of(file));
}

void ra_usage_record(const struct file *file, unsigned int read, unsigned int unread,
		     bool early)
{
	u32 key = key_of(file);
	struct slot slot = { key, recall(key) };

	ra_usage_add(&slot.usage, read, unread, early);
	/* Of two streams that end at once, one may go unrecorded. */
	data_race(slots[hash_32(key, SLOT_BITS)] = slot);
}
