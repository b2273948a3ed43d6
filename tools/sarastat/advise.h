/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_ADVISE_H
#define SARASTAT_ADVISE_H

#include "compare.h"

/* What a request to a disk is for. */
enum work {
	WRITING,
	SCATTERED,	/* a read that continues no stream */
	YOUNG_STREAM,
	OLD_STREAM,	/* one that has gone far enough to be sure of large windows */
	NR_WORKS
};

/* How the disks were used.  Sums are over all of them. */
struct usage {
	size_t disks;		/* those that rotate */
	double seconds;
	double any_busy;	/* seconds in which at least one had a request */
	struct {
		double seconds, bytes;
	} work[NR_WORKS];
	double media_rate;	/* bytes a second; 0 if it could not be measured */

	/* What the programs and file systems asked of the top devices, in bytes. */
	double ahead, direct, written;
	double lost_share;	/* of the events */
};

/* usage.c */
void watch_disks(struct usage *usage, const struct scope *scope, double seconds);

/* prospect.c: what cannot be had is NAN. */
struct range {
	double low, high;
};

struct prospect {
	double busy;			/* of the mean disk, as a share of the time */
	double streams, writes;		/* as shares of that */
	struct range seeks;		/* the same */
	struct range gain;
	bool saturated;			/* if not, the gain is spare time and not MB/s */
	const char *word, *reason;
	char sentence[512];
};

void foresee(struct prospect *prospect, const struct usage *usage);

/* sizes.c: each value of read_ahead_kb is compared with the one in force. */
struct trials {
	struct trial {
		u64 kb;
		struct verdict verdict;
	} trial[MAX_SIZES];
	size_t count;
	const struct trial *best;	/* NULL if none is better */
	bool counts_waste;
};

bool try_sizes(struct trials *trials, const struct plan *plan, const struct scope *scope);

/* rule.c: the caller frees these lines. */
char *commands_for_size(const struct scope *scope, u64 kb);
char *rules_for_size(const struct scope *scope, u64 kb);

/* advise.c: returns the exit status. */
int advise(const struct plan *plan, const char *name_or_path);

#endif /* SARASTAT_ADVISE_H */
