// SPDX-License-Identifier: GPL-2.0
/*
 * Follows a reader in the adaptive mode: gathers the facts for adaptive.c,
 * passes the gate and keeps the books.
 */
#include <linux/backing-dev-defs.h>
#include <linux/bitfield.h>

#include "adaptive.h"
#include "gate.h"
#include "memory.h"

/*
 * file_ra_state.adaptive_state[0].  The other word is the cgroup's clock.
 * No intact_size has STATE_VALID set.
 */
#define STATE_VALID		BIT(31)
#define STATE_STAGE		GENMASK(30, 29)
#define STATE_ARRAY_CLOCK	GENMASK(28, 0)

struct stream {
	struct striping_ra *sra;
	struct adaptive_ra_facts facts;
	struct ra_cgroup cgroup;
	unsigned int lost;
};

static bool has_state(const struct striping_ra *sra)
{
	return (sra->last.adaptive_state[0] & STATE_VALID) && sra->last.size &&
	       sra->last.size <= STRIPING_RA_MAX_PAGES;
}

static void recall_state(struct stream *stream)
{
	const struct file_ra_state *last = &stream->sra->last;
	struct adaptive_ra_facts *facts = &stream->facts;
	u32 clock = atomic_read(&stream->sra->view.array->ledger.clock);

	facts->previous = last->size;
	facts->adjacent = true;
	facts->stage = FIELD_GET(STATE_STAGE, last->adaptive_state[0]);
	facts->system.age = (clock - last->adaptive_state[0]) & STATE_ARRAY_CLOCK;
	if (stream->cgroup.ledger)
		facts->cgroup.age = atomic_read(&stream->cgroup.ledger->clock) -
				    last->adaptive_state[1];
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
}

static void gather_surroundings(struct stream *stream)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;
	bool small;

	facts->strip = sra->place.strip;
	facts->disks = sra->view.disks;
	facts->max = striping_ra_max(sra, &small);
	facts->request = sra->request;
	facts->remaining = sra->file_end - sra->next.start;
	facts->may_wait = striping_ra_hinted(sra, STRIPING_RA_MAY_WAIT);
	/* POSIX_FADV_SEQUENTIAL shows only in that it doubles ra_pages. */
	facts->advised = striping_ra_hinted(sra, STRIPING_RA_SEQUENTIAL) ||
			 sra->last.ra_pages > READ_ONCE(sra->bdev->bd_disk->bdi->ra_pages);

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

	return has_state(sra) && sra->index < last->start + last->size &&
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
	} else if (has_state(sra) && sra->index == last_end) {
		recall_state(stream);
	} else {
		facts->adjacent = striping_ra_adjacent(sra);
	}

	if (facts->stage != ADAPTIVE_RA_PIECE)
		return;
	count_history(stream);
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
	if (!striping_ra_hinted(sra, STRIPING_RA_READ | STRIPING_RA_SEQUENTIAL))
		facts->max = min(facts->max, sra->last.ra_pages);
}

/*
 * A reader at a marker has data left, so it never waits.  Can its window be put
 * off until it misses?
 */
static bool can_defer(const struct stream *stream)
{
	const struct striping_ra *sra = stream->sra;

	/* Any other fault would get a read-around for its miss. */
	if (!striping_ra_hinted(sra, STRIPING_RA_READ | STRIPING_RA_SEQUENTIAL))
		return false;
	return stream->facts.previous || !folio_test_uptodate(sra->marker);
}

/* Reserve room in the array for @plan, or return false to read nothing now. */
static bool admit(struct stream *stream, struct adaptive_ra_plan *plan)
{
	struct adaptive_ra_facts *facts = &stream->facts;
	struct striping_ra *sra = stream->sra;
	struct striping_ra_gate *gate = &sra->view.array->gate;
	unsigned long queue = adaptive_ra_queue_size(facts);
	bool small = plan->size <= adaptive_ra_seek_size(facts);
	bool held_up, wanted;

	held_up = !adaptive_ra_is_slow(facts) && plan->size > facts->request &&
		  !ra_gate_is_open(sra, queue, small);
	if (held_up && sra->marker && can_defer(stream)) {
		striping_ra_skip(sra, "deferred");
		return false;
	}
	if (!held_up || sra->marker || !facts->may_wait) {
		ra_gate_reserve(gate, plan->size);
		return true;
	}

	adaptive_ra_share(facts, plan);
	if (!ra_gate_wait(sra, queue, plan->size))
		return false;

	if (facts->first) {
		gather_load(stream);
		*plan = adaptive_ra_plan(facts);
		adaptive_ra_share(facts, plan);
	}
	/* Another reader of the file may have come first. */
	wanted = !striping_ra_cached(sra, sra->index);
	if (wanted)
		ra_gate_reserve(gate, plan->size);
	ra_gate_pass(gate);
	return wanted;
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
	u32 clock;

	/* A cgroup that is short of memory answers for its own losses. */
	settle_debt(&array->ledger, &facts->system,
		    cgroup->at_limit ? 0 : stream->lost, size);
	clock = atomic_add_return(size, &array->ledger.clock);
	sra->next.adaptive_state[0] = STATE_VALID | (clock & STATE_ARRAY_CLOCK) |
				      FIELD_PREP(STATE_STAGE, facts->stage);

	if (cgroup->ledger) {
		settle_debt(cgroup->ledger, &facts->cgroup,
			    cgroup->at_limit ? stream->lost : 0, size);
		ra_cgroup_tick(cgroup, size);
		sra->next.adaptive_state[1] = atomic_read(&cgroup->ledger->clock);
	}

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
}

/* The reader has used its first window, so the next reader may have one too. */
static void reward_first_window(struct striping_ra *sra)
{
	struct stream stream = { .sra = sra };

	blk_striping_get_load(&sra->view, &sra->load);
	gather_surroundings(&stream);
	stream.facts.previous = sra->last.size;
	WRITE_ONCE(*doubt_of(&stream), adaptive_ra_bet_won(&stream.facts));
	if (stream.facts.wins < ADAPTIVE_RA_WINS)
		WRITE_ONCE(sra->view.array->wins, stream.facts.wins + 1);
	ra_cgroup_put(&stream.cgroup);
}

bool adaptive_ra_stream(struct striping_ra *sra)
{
	bool expected = sra->marker && has_state(sra) && striping_ra_expected(sra);
	struct stream stream = { .sra = sra };
	pgoff_t start = sra->index;

	if (expected) {
		start = sra->last.start + sra->last.size;
		if (!sra->last.start)
			reward_first_window(sra);
	} else if (sra->marker) {
		start = striping_ra_next_hole(sra, STRIPING_RA_MAX_PAGES);
		if (!start)
			return true;
	}
	if (start >= sra->file_end)
		return sra->marker;
	if (!striping_ra_open(sra, start))
		return false;

	gather_surroundings(&stream);
	if (sra->marker)
		gather_marker(&stream, expected);
	else
		gather_miss(&stream);
	read_window(&stream);
	ra_cgroup_put(&stream.cgroup);
	return true;
}

/* Will the page cache be able to keep what a read-around brings in? */
static bool cache_is_short(const struct striping_ra *sra)
{
	struct ra_cgroup cgroup = { };
	unsigned long room;

	if (count_evicted(sra, sra->index + 1))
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
