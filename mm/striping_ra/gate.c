// SPDX-License-Identifier: GPL-2.0
/*
 * Bounds the readahead that an array has in flight.
 *
 * A reader who misses while the queue is full would sleep until the windows
 * before its own were done.  It does that here instead, in order of arrival
 * and without any pages.  Only the first in line watches the array, so the
 * cost does not grow with the line.
 *
 * Nobody depends on the gate for progress.  The first in line waits only for
 * what was in flight before it, and goes on anyway if the array is idle or
 * stuck.
 */
#include <linux/freezer.h>
#include <linux/sched/signal.h>

#include "gate.h"

enum {
	/* Far longer than a working array takes to make room for one window. */
	STUCK_JIFFIES	= 4 * HZ,
	/* Longer than a small read takes behind a full queue. */
	SHARED_JIFFIES	= 2 * HZ,
	/* Without a wake-up, look again well before the queue can run dry. */
	WATCH_JIFFIES	= HZ / 20,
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

static bool must_leave(void)
{
	return fatal_signal_pending(current) || freezing(current);
}

/*
 * Wait to be the first in line.  Unless it returns false, because the reader is
 * being killed or frozen, the line stands still until ra_gate_pass().
 */
bool ra_gate_join(struct striping_ra *sra)
{
	struct striping_ra_gate *gate = &sra->view.array->gate;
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
	if (must_leave()) {
		ra_gate_pass(gate);
		return false;
	}

	blk_striping_get_load(&sra->view, &sra->load);
	return true;
}

/* Sleep until @pages more are done, and look at the load again. */
static bool watch(struct striping_ra *sra, unsigned long pages)
{
	struct striping_ra_gate *gate = &sra->view.array->gate;
	struct blk_striping_view view = { };
	DEFINE_WAIT(wait);
	bool same_array;

	WRITE_ONCE(gate->wake_at, sra->load.done_pages + pages);
	prepare_to_wait(&gate->head, &wait, TASK_KILLABLE);
	/* No completion is seen on an array whose load is sampled. */
	io_schedule_timeout(sra->view.sampled ? 1 : WATCH_JIFFIES);
	finish_wait(&gate->head, &wait);

	blk_striping_lookup(&view, sra->bdev, sra->sector);
	same_array = view.array == sra->view.array;
	if (same_array)
		blk_striping_get_load(&view, &sra->load);
	blk_striping_release(&view);
	return same_array;
}

/* As the first in line, wait until less than @queue is ahead in the array. */
void ra_gate_wait(struct striping_ra *sra, unsigned long queue)
{
	unsigned long give_up = jiffies + STUCK_JIFFIES;
	unsigned long ahead = ra_gate_in_flight(sra);

	while (ahead >= queue && is_full(sra, queue) && !must_leave()) {
		unsigned long done_before = sra->load.done_pages;

		if (!watch(sra, ahead - queue + 1) || !sra->load.ios)
			return;
		ahead -= min(ahead, sra->load.done_pages - done_before);
		ahead = min(ahead, ra_gate_in_flight(sra));
		if (time_after(jiffies, give_up))
			WRITE_ONCE(sra->view.array->gate.stuck_at, jiffies);
	}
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
