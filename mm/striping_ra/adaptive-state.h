/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_ADAPTIVE_STATE_H
#define _MM_STRIPING_RA_ADAPTIVE_STATE_H

#include "adaptive.h"

/* The clocks that a stream goes by.  @cgroup may be NULL. */
struct adaptive_ra_clocks {
	const struct ra_ledger *array;
	const struct ra_ledger *cgroup;
};

bool adaptive_ra_has_state(const struct file_ra_state *ra);
void adaptive_ra_remember(struct file_ra_state *ra, struct adaptive_ra_clocks clocks,
			  enum adaptive_ra_stage stage);
void adaptive_ra_recall(const struct file_ra_state *ra, struct adaptive_ra_clocks clocks,
			struct adaptive_ra_facts *facts);

#endif /* _MM_STRIPING_RA_ADAPTIVE_STATE_H */
