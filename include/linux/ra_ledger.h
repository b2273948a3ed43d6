/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LINUX_RA_LEDGER_H
#define _LINUX_RA_LEDGER_H

#include <linux/types.h>

/**
 * struct ra_ledger - What readahead has done with one pool of memory.
 * @clock: Pages read ahead so far, and on an array its other I/O too.  It wraps;
 *	only differences count.
 * @debt: Pages that were evicted unread and are not yet paid off.
 * @doubt: How much of the first windows of files has lately gone unread.
 *
 * Each array has one, and so has each memory cgroup.  See
 * mm/striping_ra/adaptive.c.
 */
struct ra_ledger {
	atomic_t clock;
	unsigned int debt;
	unsigned int doubt;
};

#endif /* _LINUX_RA_LEDGER_H */
