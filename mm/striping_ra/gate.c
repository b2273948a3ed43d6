// SPDX-License-Identifier: GPL-2.0
/*
 * Bounds the readahead that an array has in flight.
 *
 * A reader who misses while the queue is full would sleep until the windows
 * before its own were done.  It does that here instead, without any pages.  A
 * completion that makes room wakes the first sleeper in line, so the cost does
 * not grow with the line.
 *
 * Nobody holds the gate, and nobody depends on another waiter.  Each has a
 * timeout, by its place in line, after which it looks for itself.  It goes on
 * if there is room, if the array is idle or stuck, or if it is overdue.
 */
#include <linux/freezer.h>
#include <linux/sched/signal.h>

#include "gate.h"

enum {
	/* Without a wake-up, look again well before the queue can run dry. */
	WATCH_JIFFIES	= HZ / 20,
	/* Even a seeking array gets through a quarter of its queue in this. */
	STUCK_JIFFIES	= HZ,
	/* For this long, what was stuck does not count. */
	EXCUSED_JIFFIES	= 8 * HZ,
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

/* Or one reader who is throttled below the array would shut out the rest. */
static unsigned long with_stuck(const struct striping_ra_gate *gate, unsigned long queue)
{
	if (jiffies - READ_ONCE(gate->stuck_at) < EXCUSED_JIFFIES)
		return queue + READ_ONCE(gate->stuck_pages);
	return queue;
}

/*
 * Can a window go at once?  @small ones may jump the line and overfill the
 * queue by half, so that short files do not wait behind long streams.
 */
bool ra_gate_is_open(const struct striping_ra *sra, unsigned long queue,
		     bool small)
{
	const struct striping_ra_gate *gate = &sra->view.array->gate;

	if (small)
		queue += queue / 2;
	else if (atomic_read(&gate->waiters))
		queue /= 4;
	return ra_gate_in_flight(sra) < with_stuck(gate, queue);
}

/* Return false if a table reload has taken the array away. */
static bool refresh_load(struct striping_ra *sra)
{
	struct blk_striping_view view = { };
	bool same_array;

	blk_striping_lookup(&view, sra->bdev, sra->sector);
	same_array = view.array == sra->view.array;
	if (same_array)
		blk_striping_get_load(&view, &sra->load);
	blk_striping_release(&view);
	return same_array;
}

struct waiter {
	struct wait_queue_entry entry;
	unsigned long queue;
	unsigned int place;
	/* The value of done_pages at which it has waited long enough. */
	unsigned long due;
	unsigned long checked_at;	/* jiffies */
	unsigned long checked_pages;
};

/* Return false if nobody woke the waiter. */
static bool sleep_in_line(struct striping_ra *sra, struct waiter *waiter)
{
	struct striping_ra_gate *gate = &sra->view.array->gate;
	long timeout = (long)waiter->place * WATCH_JIFFIES;

	spin_lock_irq(&gate->line.lock);
	if (list_is_first(&waiter->entry.entry, &gate->line.head)) {
		/* No completion is seen on an array whose load is sampled. */
		timeout = sra->view.sampled ? 1 : WATCH_JIFFIES;
		WRITE_ONCE(gate->wake_below, with_stuck(gate, waiter->queue));
	}
	set_current_state(TASK_KILLABLE);
	spin_unlock_irq(&gate->line.lock);
	return io_schedule_timeout(timeout);
}

static void check_progress(struct striping_ra *sra, struct waiter *waiter)
{
	struct striping_ra_gate *gate = &sra->view.array->gate;

	if (jiffies - waiter->checked_at < STUCK_JIFFIES)
		return;
	if (sra->load.done_pages - waiter->checked_pages < waiter->queue / 4) {
		WRITE_ONCE(gate->stuck_pages, ra_gate_in_flight(sra));
		WRITE_ONCE(gate->stuck_at, jiffies);
	}
	waiter->checked_at = jiffies;
	waiter->checked_pages = sra->load.done_pages;
}

static bool may_go(struct striping_ra *sra, struct waiter *waiter, bool woken)
{
	check_progress(sra, waiter);
	/* A waker's own window may not have reached the array yet. */
	if (!woken && !sra->load.ios)
		return true;
	return ra_gate_in_flight(sra) < with_stuck(&sra->view.array->gate, waiter->queue) ||
	       (long)(sra->load.done_pages - waiter->due) >= 0;
}

static bool must_leave(void)
{
	return fatal_signal_pending(current) || freezing(current);
}

/**
 * ra_gate_wait - Wait in line until less than @queue is in flight.
 * @sra: The window.  Its load is fresh on return.
 * @queue: What the array should have in flight.
 * @share: The most that each reader in line will get.
 *
 * Windows that pass no gate may keep the queue full.  The line still gets half
 * of what the array reads.  Call ra_gate_leave() afterwards, in any case.
 *
 * Return: false if the reader is being killed or frozen.
 */
bool ra_gate_wait(struct striping_ra *sra, unsigned long queue, unsigned int share)
{
	struct striping_ra_gate *gate = &sra->view.array->gate;
	struct waiter waiter = {
		.queue = queue,
		.place = atomic_inc_return(&gate->waiters),
		.checked_at = jiffies,
		.checked_pages = sra->load.done_pages,
	};
	bool woken;

	waiter.due = sra->load.done_pages + ra_gate_in_flight(sra) +
		     2UL * waiter.place * share;
	striping_ra_count(sra, STRIPING_RA_WAITS, 1);
	init_waitqueue_entry(&waiter.entry, current);
	add_wait_queue_exclusive(&gate->line, &waiter.entry);
	do {
		woken = sleep_in_line(sra, &waiter);
	} while (!must_leave() && refresh_load(sra) && !may_go(sra, &waiter, woken));
	remove_wait_queue(&gate->line, &waiter.entry);
	return !must_leave();
}

/* Have the next in line look, now that the last one's window is reserved. */
void ra_gate_leave(struct striping_ra_gate *gate)
{
	atomic_dec(&gate->waiters);
	wake_up(&gate->line);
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
