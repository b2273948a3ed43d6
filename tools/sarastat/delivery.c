// SPDX-License-Identifier: GPL-2.0
/*
 * Count the data that programs get from the disks.  A page counts when it is
 * read for the first time after it entered the page cache.  So neither wasted
 * readahead nor a cache hit counts, nor a request beyond the end of a file.
 *
 * A page remembers the period that fetched it, because that period paid for it.
 * Otherwise stock would live off the large windows that came before it.
 */
#include <string.h>
#include <unistd.h>

#include "compare.h"

#define NR_BUCKETS	262144
#define BUCKET_SIZE	4
#define NR_FILES	65536
/* One event of the kernel's covers no more than this, whatever was asked for. */
#define MAX_READ_PAGES	16384
/* No stream has more in hand than two of the largest windows. */
#define MAX_AHEAD_BYTES	(512ULL << 20)

/* The unread pages.  A full bucket forgets its oldest. */
static struct page {
	u32 tag;
	u16 period;
	bool measured;
	u8 order;	/* of its folio */
} unread[NR_BUCKETS][BUCKET_SIZE];

static struct file {
	u32 tag;
	u16 last_period;
	u8 opened_under;
	/* While it reads what came before the tracing: how far it is, and may get. */
	u64 position, limit;
} files[NR_FILES];

static u64 mix(u64 hash, u64 value)
{
	hash = (hash ^ value) * 0x9e3779b97f4a7c15ULL;
	hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15ULL;
	return hash ^ hash >> 32;
}

static u32 tag_of(u64 hash)
{
	return hash >> 32 | 1;
}

/* Takes the page out, and leaves the bucket's last place free. */
static struct page take(u64 hash)
{
	struct page *bucket = unread[hash % NR_BUCKETS], page = {};

	for (int i = 0; i < BUCKET_SIZE; i++) {
		if (bucket[i].tag != tag_of(hash))
			continue;
		page = bucket[i];
		memmove(bucket + i, bucket + i + 1, (BUCKET_SIZE - 1 - i) * sizeof(page));
		bucket[BUCKET_SIZE - 1].tag = 0;
		break;
	}
	return page;
}

static void fetch(struct experiment *ex, u64 hash, u8 order)
{
	struct page *bucket = unread[hash % NR_BUCKETS];

	take(hash);
	memmove(bucket + 1, bucket, (BUCKET_SIZE - 1) * sizeof(*bucket));
	*bucket = (struct page){ tag_of(hash), ex->now, ex->periods[ex->now].settled, order };
}

static bool deliver(struct experiment *ex, u64 hash, double bytes, bool misopened)
{
	struct page page = take(hash);

	if (!page.tag)
		return false;
	tally(ex)[DELIVERED] += bytes;
	if (page.period != ex->now)
		tally(ex)[CARRIED] += bytes;
	if (misopened)
		tally(ex)[MISOPENED] += bytes;
	if (page.measured)
		ex->periods[page.period].measured[USEFUL] += bytes;
	return true;
}

/*
 * A file keeps the read_ahead_kb that it was opened with, and no tracepoint tells
 * of an open.  So a file counts as newly opened when it is read from its start, or
 * after a period without a read.
 */
static struct file *track_file(const struct experiment *ex, u64 hash, const struct event *event)
{
	struct file *file = &files[hash % NR_FILES];
	enum side side = ex->periods[ex->now].side;

	if (file->tag != tag_of(hash)) {
		*file = (struct file){ .tag = tag_of(hash), .opened_under = side };
		if (!ex->now && event->start)
			file->limit = event->start + MAX_AHEAD_BYTES / getpagesize();
	}
	if (!event->start || file->last_period + 1U < ex->now)
		file->opened_under = side;
	file->last_period = ex->now;
	return file;
}

/*
 * A stream that was under way at the start has readahead in hand, which looks like
 * cache hits.  That ends when it reaches a page that is known, or jumps ahead.
 */
static void count_unseen(struct experiment *ex, struct file *file, u64 end, bool known)
{
	if (known || end > file->limit || (file->position && end > file->position + MAX_READ_PAGES))
		file->limit = 0;
	if (!file->limit || end <= file->position)
		return;
	if (file->position)
		tally(ex)[UNSEEN] += (end - file->position) * getpagesize();
	file->position = end;
}

/* How many pages has the unread folio at @index?  1 if that is not known. */
static u64 folio_pages(u64 file, u64 index)
{
	u64 sample = index < SAMPLE_PAGES ? index : index - index % SAMPLE_PAGES;
	u64 hash = mix(file, sample);
	const struct page *bucket = unread[hash % NR_BUCKETS];

	for (int i = 0; i < BUCKET_SIZE; i++)
		if (bucket[i].tag == tag_of(hash) && !((index ^ sample) >> bucket[i].order))
			return 1ULL << bucket[i].order;
	return 1;
}

void follow_pages(struct experiment *ex, const struct event *event)
{
	u64 end = event->start + (event->count < MAX_READ_PAGES ? event->count : MAX_READ_PAGES);
	u64 file = mix(mix(0, event->dev), event->inode), index = event->start;
	struct file *state = track_file(ex, file, event);
	bool misopened = (ex->plan.against_kb || ex->trial_kb) &&
			 state->opened_under != ex->periods[ex->now].side;
	bool known = false;

	/* A fault can map whole folios, and reports only the pages that it asked for. */
	if (event->type == MAP || event->type == FAULT) {
		index -= index % folio_pages(file, index);
		end += -end % folio_pages(file, end - 1);
	}
	if (index > SAMPLE_PAGES)
		index += -index % SAMPLE_PAGES;
	while (index < end) {
		u64 pages = index < SAMPLE_PAGES ? 1 : SAMPLE_PAGES;

		if (event->type == FETCH)
			fetch(ex, mix(file, index), __builtin_ctzll(event->count));
		if (event->type != FETCH || ex->counts_waste)
			known |= deliver(ex, mix(file, index), pages * getpagesize(), misopened);
		index += pages;
	}
	if (event->type != FETCH)
		count_unseen(ex, state, end, known);
}

void forget_pages(void)
{
	memset(unread, 0, sizeof(unread));
	memset(files, 0, sizeof(files));
}
