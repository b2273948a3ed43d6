// SPDX-License-Identifier: GPL-2.0
/*
 * Bounds the readahead that an array has in flight.
 *
 * A reader who misses while the queue is full would sleep until the windows
 * before its own were done.  It does that here instead, in order of arrival
 * and without any pages.  Only the first in line watches the array, so the
 * cost does not grow with the line, and the completion path wakes nobody.
 *
 * Nobody depends on the gate for progress.  The first in line goes on anyway
 * if the array is idle, has done twice its window for others, or is stuck.
 */
#include <linux/sched/signal.h>

#include "gate.h"

enum {
	/* Far longer than a working array takes to make room for one window. */
	STUCK_JIFFIES	= 4 * HZ,
	/* Longer than a small read takes behind a full queue. */
	SHARED_JIFFIES	= 2 * HZ,
};

unsigned long ra_gate_in_flight(const struct striping_ra *sra)
{
	return sra->load.ra_pages +
	       atomic_read(&sra->view.array->gate.reserved_pages);
}

/* Has the array seen reads other than windows of late? */
bool ra_gate_is_shared(const struct striping_ra *sra)
{
	return jiffies - READ_ONCE(sra->view.array->gate.other_read_at) < SHARED_JIFFIES;
}

static bool is_full(const struct striping_ra *sra, unsigned long queue)
{
	/* Or everyone in line would sit out the same stall, one after another. */
	if (jiffies - READ_ONCE(sra->view.array->gate.stuck_at) < STUCK_JIFFIES)
		return false;
	return ra_gate_in_flight(sra) >= queue;
}

/*
 * Can a window go at once?  @small ones may jump the line and overfill the
 * queue by half, so that short files do not wait behind long streams.
 */
bool ra_gate_is_open(const struct striping_ra *sra, unsigned long queue,
		     bool small)
{
	if (small)
		return ra_gate_in_flight(sra) < queue + queue / 2;
	return !atomic_read(&sra->view.array->gate.waiters) && !is_full(sra, queue);
}

/* Sleep for a tick, and look at the load again. */
static bool watch(struct striping_ra *sra)
{
	struct blk_striping_view view = { };
	bool same_array;

	set_current_state(TASK_KILLABLE);
	io_schedule_timeout(1);

	blk_striping_lookup(&view, sra->bdev, sra->sector);
	same_array = view.array == sra->view.array;
	if (same_array)
		blk_striping_get_load(&view, &sra->load);
	blk_striping_release(&view);
	return same_array;
}

/*
 * Wait for room for a window of @size.  Unless it returns false, because the
 * reader is being killed, the line stands still until ra_gate_pass().
 */
bool ra_gate_wait(struct striping_ra *sra, unsigned long queue,
		  unsigned int size)
{
	struct striping_ra_gate *gate = &sra->view.array->gate;
	unsigned long give_up, done_before;
	int token, killed;

	striping_ra_count(sra, STRIPING_RA_WAITS, 1);
	atomic_inc(&gate->waiters);
	token = io_schedule_prepare();
	killed = mutex_lock_killable(&gate->line);
	io_schedule_finish(token);
	if (killed) {
		atomic_dec(&gate->waiters);
		return false;
	}

	blk_striping_get_load(&sra->view, &sra->load);
	done_before = sra->load.done_pages;
	give_up = jiffies + STUCK_JIFFIES;
	while (is_full(sra, queue) && watch(sra)) {
		if (!sra->load.ios || sra->load.done_pages - done_before > 2 * size ||
		    fatal_signal_pending(current))
			break;
		if (time_after(jiffies, give_up))
			WRITE_ONCE(gate->stuck_at, jiffies);
	}
	return true;
}

void ra_gate_pass(struct striping_ra_gate *gate)
{
	atomic_dec(&gate->waiters);
	mutex_unlock(&gate->line);
}

/* Count a window as in flight while its pages are allocated and submitted. */
void ra_gate_reserve(struct striping_ra_gate *gate, unsigned int size)
{
	atomic_add(size, &gate->reserved_pages);
}

void ra_gate_unreserve(struct striping_ra_gate *gate, unsigned int size)
{
	atomic_sub(size, &gate->reserved_pages);
}
