/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_USAGE_H
#define _MM_STRIPING_RA_USAGE_H

#include "policy.h"

/**
 * struct ra_usage - How streams have lately ended, as moving averages.
 * @read: The pages that a stream read.
 * @unread: The pages that were read ahead for it in vain.
 * @early: The share of streams that stopped short of the end of the file.
 */
struct ra_usage {
	unsigned int read;
	unsigned int unread;
	unsigned int early;
};

/* Of a user who is not known to stop early, nor to finish. */
#define RA_USAGE_UNKNOWN ((struct ra_usage) { .early = STRIPING_RA_ALL / 4 })

static inline bool ra_usage_finishes(const struct ra_usage *usage)
{
	return usage->early < STRIPING_RA_ALL / 8;
}

static inline bool ra_usage_stops(const struct ra_usage *usage)
{
	return usage->early > STRIPING_RA_ALL / 3;
}

void ra_usage_add(struct ra_usage *usage, unsigned int read, unsigned int unread, bool early);
unsigned int ra_usage_share(const struct ra_usage *usage, unsigned int consumed);
struct ra_usage ra_usage_of(const struct file *file);
void ra_usage_record(const struct file *file, unsigned int read, unsigned int unread,
		     bool early);

#endif /* _MM_STRIPING_RA_USAGE_H */
