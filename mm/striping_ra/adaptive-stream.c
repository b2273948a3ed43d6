// SPDX-License-Identifier: GPL-2.0
/*
 * Follows a reader in the adaptive mode: gathers the facts for adaptive.c,
 * passes the gate and keeps the books.
 */
#include <linux/ioprio.h>

#include "adaptive-state.h"
#include "gate.h"
#include "room.h"

struct stream {
	struct striping_ra *sra;
	struct adaptive_ra_facts facts;
	struct ra_cgroup cgroup;
	unsigned int lost;
};

static struct adaptive_ra_clocks clocks_of(const struct stream *stream)
{
	return (struct adaptive_ra_clocks) {
		.array = &stream->sra->view.array->ledger,
		.cgroup = stream->cgroup.ledger,
	};
}

static void recall_state(struct stream *stream)
{
	adaptive_ra_recall(&stream->sra->last, clocks_of(stream), &stream->facts);
}

/* A cgroup with a limit has its own doubt, so that it cannot spoil others'. */
static unsigned int *doubt_of(struct stream *stream)
{
	return &(stream->cgroup.ledger ?: &stream->sra->view.array->ledger)->doubt;
}

/* These facts may change while the reader waits in line. */
static void gather_load(struct stream *stream)
{
	stream->facts.pending = ra_gate_in_flight(stream->sra);
	stream->facts.waiters = atomic_read(&stream->sra->view.array->gate.waiters);
	stream->facts.shared = ra_gate_is_shared(stream->sra);
	stream->facts.doubt = READ_ONCE(*doubt_of(stream));
	stream->facts.wins = READ_ONCE(stream->sra->view.array->wins);
	stream->facts.unclaimed = READ_ONCE(stream->sra->view.array->unclaimed);
}

/* Any other fault gets a read-around for its miss. */
static bool misses_get_windows(const struct striping_ra *sra)
{
	return striping_ra_hinted(sra, STRIPING_RA_READ | STRIPING_RA_SEQUENTIAL);
}

static void gather_surroundings(struct stream *stream)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;
	bool small;

	facts->strip = sra->place.strip;
	facts->disks = sra->view.disks;
	facts->members = sra->view.members;
	facts->mirrored = sra->view.mirrored;
	facts->max = striping_ra_max(sra, &small);
	facts->request = sra->request;
	facts->remaining = sra->file_end - sra->next.start;
	facts->may_wait = striping_ra_hinted(sra, STRIPING_RA_MAY_WAIT) && misses_get_windows(sra);
	/* POSIX_FADV_SEQUENTIAL shows only in that it doubles ra_pages. */
	facts->advised = striping_ra_hinted(sra, STRIPING_RA_SEQUENTIAL) ||
			 sra->last.ra_pages > striping_ra_usual(sra);

	facts->system.room = ra_system_room();
	facts->system.debt = READ_ONCE(sra->view.array->ledger.debt);
	ra_cgroup_get(&stream->cgroup);
	facts->cgroup.room = stream->cgroup.room;
	if (stream->cgroup.ledger)
		facts->cgroup.debt = READ_ONCE(stream->cgroup.ledger->debt);
	gather_load(stream);
}

/* How many pages from the reader's up to @end have been evicted? */
static unsigned int count_evicted(const struct striping_ra *sra, pgoff_t end)
{
	struct xarray *pages = &sra->ractl->mapping->i_pages;
	unsigned int evicted = 0;
	pgoff_t index;

	for (index = sra->index; index < end; index++) {
		if (xa_is_value(xa_load(pages, index)))
			evicted++;
		else if (!evicted)
			break;
	}
	return evicted;
}

/* A stream has two windows at most, the earlier one about as large. */
static bool misses_own_window(const struct striping_ra *sra)
{
	const struct file_ra_state *last = &sra->last;

	return adaptive_ra_has_state(last) && sra->index < last->start + last->size &&
	       sra->index + last->size >= last->start && striping_ra_adjacent(sra);
}

/* Without state, what the page cache holds has to tell of the stream. */
static void count_history(struct stream *stream)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;

	facts->history = striping_ra_history(sra, sra->next.start, facts->max);
	if (facts->history == sra->next.start && facts->history > facts->request)
		facts->stage = ADAPTIVE_RA_WHOLE;
}

static void gather_miss(struct stream *stream)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;
	pgoff_t last_end = sra->last.start + sra->last.size;

	if (!sra->index) {
		facts->first = true;
		facts->stage = ADAPTIVE_RA_WHOLE;
		return;
	}

	if (misses_own_window(sra)) {
		stream->lost = count_evicted(sra, last_end);
		facts->lost = stream->lost;
		recall_state(stream);
	} else if (adaptive_ra_has_state(&sra->last) && sra->index == last_end) {
		recall_state(stream);
	} else {
		facts->adjacent = striping_ra_adjacent(sra);
	}

	if (facts->stage != ADAPTIVE_RA_PIECE)
		return;
	count_history(stream);
	/* The reader drops what it has read. */
	if (facts->history < facts->previous && !facts->lost)
		facts->history = 2 * facts->previous;
	if (striping_ra_hinted(sra, STRIPING_RA_SEQUENTIAL)) {
		facts->stage = ADAPTIVE_RA_STREAM;
		facts->history = max(facts->history, facts->strip);
	} else if (facts->adjacent) {
		facts->history = max(facts->history, facts->request);
	} else if (facts->history <= facts->request) {
		facts->history = 0;
	}
}

static void gather_marker(struct stream *stream, bool expected)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;

	if (expected) {
		recall_state(stream);
		return;
	}

	facts->stage = ADAPTIVE_RA_STREAM;
	count_history(stream);
	/* A random fault may have hit the marker of a read-around. */
	if (!misses_get_windows(sra))
		facts->max = min(facts->max, sra->last.ra_pages);
}

/*
 * A reader at a marker has data left, so it never waits.  Can its window be put
 * off until it misses?
 */
static bool can_defer(const struct stream *stream)
{
	const struct striping_ra *sra = stream->sra;

	return misses_get_windows(sra) &&
	       (stream->facts.previous || !folio_test_uptodate(sra->marker));
}

static bool wait_in_line(struct stream *stream, struct adaptive_ra_plan *plan)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;
	struct blk_striping *array = sra->view.array;
	bool wanted = ra_gate_wait(sra, adaptive_ra_queue_size(facts),
				   adaptive_ra_line_share(facts));

	/* The file may have shrunk, or another reader of it have come first. */
	sra->file_end = striping_ra_file_end(sra->ractl->mapping);
	wanted = wanted && sra->index < sra->file_end && !striping_ra_cached(sra, sra->index);
	if (wanted) {
		facts->remaining = sra->file_end - sra->next.start;
		gather_load(stream);
		if (facts->first)
			*plan = adaptive_ra_plan(facts);
		adaptive_ra_share(facts, plan);
		WRITE_ONCE(array->unclaimed, adaptive_ra_hand_out(facts));
		ra_gate_reserve(&array->gate, plan->size);
	}
	ra_gate_leave(&array->gate);
	return wanted;
}

static bool is_held_up(const struct stream *stream, unsigned int size)
{
	const struct adaptive_ra_facts *facts = &stream->facts;
	bool small = size <= adaptive_ra_seek_size(facts);

	if (adaptive_ra_is_slow(facts) || (small && size <= facts->request) ||
	    IOPRIO_PRIO_CLASS(get_current_ioprio()) == IOPRIO_CLASS_RT)
		return false;
	return !ra_gate_is_open(stream->sra, adaptive_ra_queue_size(facts), small);
}

/* Reserve room in the array for @plan, or return false to read nothing now. */
static bool admit(struct stream *stream, struct adaptive_ra_plan *plan)
{
	struct striping_ra *sra = stream->sra;
	bool held_up = is_held_up(stream, plan->size);

	if (held_up && sra->marker && can_defer(stream)) {
		striping_ra_skip(sra, "deferred");
		return false;
	}
	if (held_up && !sra->marker && stream->facts.may_wait)
		return wait_in_line(stream, plan);

	ra_gate_reserve(&sra->view.array->gate, plan->size);
	return true;
}

static void settle_debt(struct ra_ledger *ledger, struct adaptive_ra_pool *pool,
			unsigned int lost, unsigned int size)
{
	/* Time may have passed at the gate. */
	pool->debt = READ_ONCE(ledger->debt);
	if (pool->debt || lost)
		WRITE_ONCE(ledger->debt, adaptive_ra_debt(pool, lost, size));
}

static void keep_books(struct stream *stream)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;
	struct blk_striping *array = sra->view.array;
	struct ra_cgroup *cgroup = &stream->cgroup;
	unsigned int size = sra->next.size;

	/* A cgroup that is short of memory answers for its own losses. */
	settle_debt(&array->ledger, &facts->system,
		    cgroup->at_limit ? 0 : stream->lost, size);
	atomic_add(size, &array->ledger.clock);

	if (cgroup->ledger) {
		settle_debt(cgroup->ledger, &facts->cgroup,
			    cgroup->at_limit ? stream->lost : 0, size);
		ra_cgroup_tick(cgroup, size);
	}
	adaptive_ra_remember(&sra->next, clocks_of(stream), facts->stage);

	if (stream->lost)
		striping_ra_count(sra, STRIPING_RA_LOST_PAGES, stream->lost);
	if (facts->first)
		WRITE_ONCE(*doubt_of(stream), adaptive_ra_bet(facts, size));
}

static bool knob_sets_max(const struct striping_ra *sra)
{
	return sra->view.written[BLK_STRIPING_FACTOR] != BLK_STRIPING_AUTO ||
	       sra->view.written[BLK_STRIPING_THRESHOLD] != BLK_STRIPING_AUTO;
}

static void read_window(struct stream *stream)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;
	struct adaptive_ra_plan plan = adaptive_ra_plan(facts);
	struct file_ra_state *next = &sra->next;

	if (!admit(stream, &plan))
		return;

	next->size = plan.size;
	if (plan.size < facts->remaining &&
	    striping_ra_locate(sra, next->start + plan.size - 1))
		next->size = adaptive_ra_fit(facts, &plan, &sra->place);

	sra->reason = plan.reason;
	if (plan.reason == STRIPING_RA_BY_SEEK && knob_sets_max(sra))
		sra->reason = STRIPING_RA_BY_KNOB;
	striping_ra_trim(sra);
	facts->stage = adaptive_ra_next_stage(facts, &plan);
	next->async_size = adaptive_ra_async_size(facts, next->size);
	keep_books(stream);

	/* page_cache_ra_order() adds two. */
	striping_ra_submit(sra, max(adaptive_ra_order(facts, next->size), 2) - 2);
	ra_gate_unreserve(&sra->view.array->gate, plan.size);
	/* Submitting may have had to wait for tags. */
	striping_ra_waited(sra->ractl->ra);
}

/* The reader has used its window, so the next reader may have one too. */
static void reward_marker(struct stream *stream)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct blk_striping *array = stream->sra->view.array;

	if (facts->unclaimed)
		WRITE_ONCE(array->unclaimed, adaptive_ra_claim(facts->unclaimed));
	if (!facts->previous || stream->sra->last.start)
		return;

	WRITE_ONCE(*doubt_of(stream), adaptive_ra_bet_won(facts));
	if (facts->wins < ADAPTIVE_RA_WINS)
		WRITE_ONCE(array->wins, facts->wins + 1);
}

bool adaptive_ra_stream(struct striping_ra *sra)
{
	bool expected = sra->marker && adaptive_ra_has_state(&sra->last) &&
			striping_ra_expected(sra);
	struct stream stream = { .sra = sra };
	pgoff_t start = sra->index;
	bool at_end;

	if (expected) {
		start = sra->last.start + sra->last.size;
	} else if (sra->marker) {
		start = striping_ra_next_hole(sra, STRIPING_RA_MAX_PAGES);
		if (!start)
			return true;
	}

	/* A file's last marker starts no window, but still earns its reward. */
	at_end = start >= sra->file_end;
	if (at_end && !expected)
		return sra->marker;
	if (!striping_ra_open(sra, at_end ? sra->index : start))
		return at_end;

	gather_surroundings(&stream);
	if (sra->marker) {
		gather_marker(&stream, expected);
		reward_marker(&stream);
	} else {
		gather_miss(&stream);
	}
	if (!at_end)
		read_window(&stream);
	ra_cgroup_put(&stream.cgroup);
	return true;
}
