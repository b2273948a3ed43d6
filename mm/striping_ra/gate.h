/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_GATE_H
#define _MM_STRIPING_RA_GATE_H

#include <linux/pagemap.h>

struct ra_gate;

/**
 * struct ra_ticket - One window's passage through a gate.
 * @gate: The gate.
 * @pages: The size of the window.
 * @queue: What the array should have in flight.
 * @place: Where the window lies on the array, in any rising unit.
 * @queued: The window is subject to the gate, and not only counted by it.
 * @epoch: For the gate's use.
 */
struct ra_ticket {
	struct ra_gate *gate;
	unsigned int pages;
	unsigned int queue;
	u64 place;
	bool queued;
	unsigned int epoch;
};

enum ra_gate_result {
	RA_GATE_ENTERED,
	/* The page that the reader wants has come by other means. */
	RA_GATE_CACHED,
	/* The reader has a signal, or is being frozen. */
	RA_GATE_INTERRUPTED,
};

struct ra_gate *ra_gate_alloc(gfp_t gfp);
void ra_gate_put(struct ra_gate *gate);
unsigned int ra_gate_waiters(const struct ra_gate *gate);
unsigned int ra_gate_readers(const struct ra_gate *gate);

/* A ticket that has entered must be passed to ra_gate_leave(). */
bool ra_gate_try_enter(struct ra_ticket *ticket);
enum ra_gate_result ra_gate_wait(struct ra_ticket *ticket, struct address_space *mapping,
				 pgoff_t index);
void ra_gate_leave(struct ra_ticket *ticket, struct address_space *mapping, pgoff_t start,
		   unsigned int submitted);

#endif /* _MM_STRIPING_RA_GATE_H */
