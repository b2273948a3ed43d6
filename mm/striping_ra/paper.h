/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_PAPER_H
#define _MM_STRIPING_RA_PAPER_H

#include "policy.h"

unsigned int paper_ra_ramp(unsigned int intact, unsigned int max);
unsigned int paper_ra_shrink(unsigned int intact, unsigned int request,
			     const struct strip_place *first);
unsigned int paper_ra_extend(unsigned int intact, unsigned int max,
			     const struct strip_place *last);
unsigned int paper_ra_smooth_load(unsigned int load, unsigned int ios,
				  unsigned int members);
bool paper_ra_crowded(unsigned int load, unsigned int threshold);

#endif /* _MM_STRIPING_RA_PAPER_H */
