// SPDX-License-Identifier: GPL-2.0
/*
 * Bounds the readahead that a set of disks has in flight.
 *
 * A reader who misses while the queue is full would sleep until the windows
 * before its own were done.  It does that here instead, without any pages or
 * locks, and other I/O does not have to wait behind its window.  Waiters go in
 * sweeps over the array, in which each gets one window and seeks are short.
 *
 * Windows whose readers cannot wait are only counted.  However many of them
 * there are, the line may have as much in flight.
 *
 * A window is done when its folios are unlocked, which works the same on any
 * stack of drivers.  If none gets done for seconds, those in flight are written
 * off, so a stuck device or reader blocks nobody for ever.
 */
#include <linux/freezer.h>
#include <linux/rbtree.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/wait_bit.h>

#include "../internal.h"
#include "cache.h"
#include "debug.h"
#include "gate.h"

enum {
	/* A window leaves in parts, so that the next starts before the disks idle. */
	MAX_PARTS	= 8,
	MIN_PART_PAGES	= SZ_512K >> PAGE_SHIFT,
	/* Even a rebuilding array finishes some part in this time. */
	STUCK_JIFFIES	= 2 * HZ,
};

struct ra_gate {
	refcount_t ref;
	spinlock_t lock;		/* for all below */
	struct rb_root_cached line;
	unsigned int waiters;
	unsigned int windows;
	unsigned long pages[2];		/* in flight, by ra_ticket.queued */
	unsigned long moved_at;		/* jiffies */
	unsigned int epoch;		/* of what has not been written off */

	u64 sweep;
	u64 place;
	/* How many may still join this sweep: those in flight when it began. */
	unsigned int latecomers;
};

struct waiter {
	struct rb_node node;
	struct ra_ticket *ticket;
	struct task_struct *task;
	u64 sweep;
	u64 place;
	bool entered;
};

struct flight {
	struct ra_ticket ticket;
	atomic_t pending;
	/* Counts until all parts are done: some may not touch the slowest disk. */
	unsigned int rest;
	struct part {
		struct wait_page_queue unlock;
		unsigned int pages;
	} parts[];
};

struct ra_gate *ra_gate_alloc(gfp_t gfp)
{
	struct ra_gate *gate = kzalloc(sizeof(*gate), gfp);

	if (gate) {
		refcount_set(&gate->ref, 1);
		spin_lock_init(&gate->lock);
	}
	return gate;
}

void ra_gate_put(struct ra_gate *gate)
{
	if (refcount_dec_and_test(&gate->ref))
		kfree(gate);
}

unsigned int ra_gate_waiters(const struct ra_gate *gate)
{
	/* An estimate will do. */
	return data_race(gate->waiters);
}

unsigned int ra_gate_readers(const struct ra_gate *gate)
{
	/* An estimate will do. */
	return data_race(gate->waiters + gate->windows);
}

static bool has_room(const struct ra_gate *gate, const struct ra_ticket *ticket)
{
	return gate->pages[true] < max(ticket->queue, gate->pages[false]) || !gate->pages[true];
}

static void enter(struct ra_gate *gate, struct ra_ticket *ticket)
{
	if (ticket->queued)
		gate->moved_at = jiffies;
	gate->pages[ticket->queued] += ticket->pages;
	gate->windows++;
	ticket->epoch = gate->epoch;
	refcount_inc(&gate->ref);
}

static struct waiter *to_waiter(const struct rb_node *node)
{
	return rb_entry_safe(node, struct waiter, node);
}

static bool goes_before(struct rb_node *a, const struct rb_node *b)
{
	const struct waiter *x = to_waiter(a), *y = to_waiter(b);

	return x->sweep != y->sweep ? x->sweep < y->sweep : x->place < y->place;
}

static void join_line(struct ra_gate *gate, struct waiter *waiter)
{
	waiter->place = striping_ra_uses(STRIPING_RA_USE_SWEEP) ? waiter->ticket->place : 0;
	waiter->sweep = gate->sweep + 1;
	if (gate->latecomers && waiter->place > gate->place) {
		gate->latecomers--;
		waiter->sweep = gate->sweep;
	}
	rb_add_cached(&waiter->node, &gate->line, goes_before);
	gate->waiters++;
}

static void leave_line(struct ra_gate *gate, struct waiter *waiter)
{
	rb_erase_cached(&waiter->node, &gate->line);
	gate->waiters--;
}

static void admit_waiters(struct ra_gate *gate)
{
	struct waiter *waiter;

	while ((waiter = to_waiter(rb_first_cached(&gate->line))) &&
	       has_room(gate, waiter->ticket)) {
		if (waiter->sweep != gate->sweep)
			gate->latecomers = gate->windows;
		gate->sweep = waiter->sweep;
		gate->place = waiter->place;

		leave_line(gate, waiter);
		enter(gate, waiter->ticket);
		WRITE_ONCE(waiter->entered, true);
		/* The waiter takes the lock before it returns. */
		wake_up_process(waiter->task);
	}
}

static void write_off_if_stuck(struct ra_gate *gate)
{
	if (!gate->pages[true] || jiffies - gate->moved_at < STUCK_JIFFIES)
		return;
	gate->epoch++;
	gate->pages[false] = 0;
	gate->pages[true] = 0;
	gate->windows = 0;
	admit_waiters(gate);
}

/* Always succeeds for a ticket that is not queued. */
bool ra_gate_try_enter(struct ra_ticket *ticket)
{
	struct ra_gate *gate = ticket->gate;
	bool entered;

	spin_lock_irq(&gate->lock);
	write_off_if_stuck(gate);
	entered = !ticket->queued || (!gate->waiters && has_room(gate, ticket));
	if (entered)
		enter(gate, ticket);
	spin_unlock_irq(&gate->lock);
	return entered;
}

/* Wait in line for the window of a reader who wants the page at @index. */
enum ra_gate_result ra_gate_wait(struct ra_ticket *ticket, struct address_space *mapping,
				 pgoff_t index)
{
	struct waiter waiter = { .ticket = ticket, .task = current };
	struct wait_queue_head *arrivals = __var_waitqueue(mapping);
	enum ra_gate_result result = RA_GATE_CACHED;
	struct ra_gate *gate = ticket->gate;
	struct wait_bit_queue_entry entry;

	spin_lock_irq(&gate->lock);
	join_line(gate, &waiter);
	admit_waiters(gate);
	spin_unlock_irq(&gate->lock);

	init_wait_var_entry(&entry, mapping, 0);
	for (;;) {
		prepare_to_wait(arrivals, &entry.wq_entry, TASK_INTERRUPTIBLE);
		if (READ_ONCE(waiter.entered) || ra_cache_has(mapping, index))
			break;
		if (signal_pending(current) || freezing(current)) {
			result = RA_GATE_INTERRUPTED;
			break;
		}
		if (io_schedule_timeout(STUCK_JIFFIES))
			continue;
		spin_lock_irq(&gate->lock);
		write_off_if_stuck(gate);
		spin_unlock_irq(&gate->lock);
	}
	finish_wait(arrivals, &entry.wq_entry);

	spin_lock_irq(&gate->lock);
	if (waiter.entered) {
		result = RA_GATE_ENTERED;
	} else {
		leave_line(gate, &waiter);
		admit_waiters(gate);
	}
	spin_unlock_irq(&gate->lock);
	return result;
}

static void give_back(const struct ra_ticket *ticket, unsigned int pages, bool last)
{
	struct ra_gate *gate = ticket->gate;
	unsigned long flags;

	spin_lock_irqsave(&gate->lock, flags);
	if (ticket->epoch == gate->epoch) {
		if (ticket->queued)
			gate->moved_at = jiffies;
		gate->pages[ticket->queued] -= pages;
		gate->windows -= last;
		admit_waiters(gate);
	}
	spin_unlock_irqrestore(&gate->lock, flags);
	if (last)
		ra_gate_put(gate);
}

static void put_flight(struct flight *flight)
{
	if (atomic_dec_and_test(&flight->pending)) {
		give_back(&flight->ticket, flight->rest, true);
		kfree(flight);
	}
}

static int part_done(struct wait_queue_entry *entry, unsigned int mode, int sync, void *key)
{
	struct part *part = container_of(entry, struct part, unlock.wait);
	struct flight *flight = entry->private;

	if (!wake_page_match(&part->unlock, key))
		return 0;

	list_del(&entry->entry);
	give_back(&flight->ticket, part->pages, false);
	put_flight(flight);
	return 0;
}

/* Return false if the page at @index is not being read. */
static bool watch_part(struct flight *flight, struct part *part,
		       struct address_space *mapping, pgoff_t index)
{
	struct folio *folio = filemap_get_folio(mapping, index);
	bool watched;

	if (IS_ERR(folio))
		return false;

	init_waitqueue_func_entry(&part->unlock.wait, part_done);
	part->unlock.wait.private = flight;
	atomic_inc(&flight->pending);
	watched = !folio_test_uptodate(folio) && folio_call_on_unlock(folio, &part->unlock);
	if (!watched)
		atomic_dec(&flight->pending);
	folio_put(folio);
	return watched;
}

/* The @submitted pages from @start count as in flight until they are read. */
void ra_gate_leave(struct ra_ticket *ticket, struct address_space *mapping, pgoff_t start,
		   unsigned int submitted)
{
	unsigned int parts = clamp(submitted / MIN_PART_PAGES, 1, MAX_PARTS);
	unsigned int unwatched = ticket->pages, read = min(submitted, ticket->pages);
	struct flight *flight = NULL;

	if (submitted)
		flight = kmalloc(struct_size(flight, parts, parts), GFP_NOWAIT);
	if (!flight) {
		give_back(ticket, ticket->pages, true);
		return;
	}

	flight->ticket = *ticket;
	flight->rest = read / 2;
	unwatched -= flight->rest;
	atomic_set(&flight->pending, 1);
	for (unsigned int i = 0; i < parts; i++) {
		unsigned int pages = read / 2 / parts;

		flight->parts[i].pages = pages;
		if (watch_part(flight, &flight->parts[i], mapping,
			       start + submitted * (i + 1) / parts - 1))
			unwatched -= pages;
	}
	if (unwatched)
		give_back(ticket, unwatched, false);
	put_flight(flight);
}
