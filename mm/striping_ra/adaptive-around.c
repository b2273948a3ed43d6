// SPDX-License-Identifier: GPL-2.0
/* The adaptive mode's part in mmap read-around, which it only ever shrinks. */
#include "adaptive.h"
#include "room.h"
#include "window.h"

/* Will the page cache be able to keep what a read-around brings in? */
static bool cache_is_short(const struct striping_ra *sra)
{
	struct ra_cgroup cgroup = { };
	unsigned long room;

	if (xa_is_value(xa_load(&sra->ractl->mapping->i_pages, sra->index)))
		return true;

	ra_cgroup_get(&cgroup);
	room = min_not_zero(ra_system_room(), cgroup.room);
	ra_cgroup_put(&cgroup);
	return sra->file_end > room + READ_ONCE(sra->ractl->mapping->nrpages);
}

/* Cut a read-around that would only thrash down to the strip of the fault. */
bool adaptive_ra_around(struct striping_ra *sra)
{
	pgoff_t start, end = sra->last.start + sra->last.size;
	struct file_ra_state *next = &sra->next;

	if (sra->index >= min(end, sra->file_end) || sra->index < sra->last.start ||
	    !cache_is_short(sra) || !striping_ra_open(sra, sra->index))
		return false;

	start = sra->placed - min(sra->placed, sra->place.before);
	end = min(end, start + adaptive_ra_around_size(sra->place.strip));
	next->start = mapping_align_index(sra->ractl->mapping,
					  max(start, sra->last.start));
	next->size = max(end, sra->index + 1) - next->start;
	next->async_size = next->size / 4;
	sra->reason = STRIPING_RA_BY_AROUND;
	striping_ra_trim(sra);
	striping_ra_submit(sra, 0);
	return true;
}
