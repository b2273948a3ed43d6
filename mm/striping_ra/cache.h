/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_CACHE_H
#define _MM_STRIPING_RA_CACHE_H

#include <linux/pagemap.h>

static inline bool ra_cache_has(struct address_space *mapping, pgoff_t index)
{
	void *entry = xa_load(&mapping->i_pages, index);

	return entry && !xa_is_value(entry);
}

unsigned long ra_cache_history(struct address_space *mapping, pgoff_t index, unsigned long max);
pgoff_t ra_cache_first_hole(struct address_space *mapping, pgoff_t index, unsigned long max);
unsigned int ra_cache_missing(struct address_space *mapping, pgoff_t start, pgoff_t end);
bool ra_cache_survey(struct address_space *mapping, pgoff_t start, unsigned int size,
		     unsigned int *clean);

#endif /* _MM_STRIPING_RA_CACHE_H */
