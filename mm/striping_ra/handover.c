// SPDX-License-Identifier: GPL-2.0
/*
 * An open file has room for the state of one stream.  But its reader may open
 * the file anew or look elsewhere in it, and threads run several streams through
 * one descriptor or mapping.  So each window also leaves its state here, under
 * the place where it ends, for whoever gets there.
 *
 * This is a small cache without locks.  A stream whose entry is lost starts
 * again, and a torn entry gives one window of a wrong but valid size.
 */
#include <linux/hash.h>
#include <linux/jhash.h>

#include "state.h"

#define SLOT_BITS	12

static struct slot {
	u32 key;
	u32 size;
	u32 state[2];
} slots[1 << SLOT_BITS];

static u32 key_of(struct address_space *mapping, pgoff_t end)
{
	return jhash_3words(hash32_ptr(mapping), mapping->host->i_ino, end, 0) ?: 1;
}

void ra_handover_leave(struct address_space *mapping, const struct file_ra_state *ra)
{
	struct slot slot = {
		.key = key_of(mapping, ra_state_end(ra)),
		.size = ra->size,
		.state = { ra->adaptive_state[0], ra->adaptive_state[1] },
	};

	/* See above. */
	data_race(slots[hash_32(slot.key, SLOT_BITS)] = slot);
}

/* If some stream's window ends at @end, describe it in @ra. */
bool ra_handover_find(struct address_space *mapping, pgoff_t end, struct file_ra_state *ra)
{
	u32 key = key_of(mapping, end);
	/* See above.  The compiler must stick to the copy. */
	struct slot slot = data_race(slots[hash_32(key, SLOT_BITS)]);

	barrier();
	if (slot.key != key || slot.size > end || !striping_ra_uses(STRIPING_RA_USE_SHARING))
		return false;

	ra->start = end - slot.size;
	ra->size = slot.size;
	ra->adaptive_state[0] = slot.state[0] | RA_STATE_ADOPTED;
	ra->adaptive_state[1] = slot.state[1];
	return true;
}
