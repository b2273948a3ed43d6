// SPDX-License-Identifier: GPL-2.0
/*
 * Follows the I/O that passes a pacer, without touching its bios.
 *
 * An I/O *costs* its size and one seek size.  The *load* is the cost in flight,
 * as a mean over half a second, and the *work* is the cost that has ended in that
 * time.  Foreign load counts up to a ceiling, so that a short burst, however deep,
 * is none.  A *neighbour* is an I/O that somebody waits for.  An I/O for which
 * memory is lacking goes unseen.
 *
 * Flash under a hypervisor says that it rotates, so small reads are also timed.
 */
#include <linux/ioprio.h>
#include <linux/slab.h>

#include "blk-pace-load.h"

enum {
	/* Longer than a burst of small files, and short for a starving stream. */
	MEAN_JIFFIES	= HZ / 2,
	/* Where one neighbour was late, more are expected for this long. */
	WARY_JIFFIES	= HZ,
	/* Less than half a turn of the fastest disk, and far more than flash takes. */
	SEEK_NSEC	= 3 * NSEC_PER_MSEC / 2,
	/* A disk's own cache answers many reads, and flash is slow now and then. */
	ALL_SLOW	= 1024,
	MANY_SLOW	= ALL_SLOW / 4,
	SOUGHT_JIFFIES	= 60 * HZ,
};

struct other_io {
	struct hlist_node node;
	const void *key;
	struct list_head neighbours;
	unsigned long due;		/* when it is late, in jiffies */
	u64 sought_ns;			/* when it would have taken a seek; 0 if not timed */
	unsigned int cost;
	int kind;
	bool counts_late;
};

static struct blk_pace_mean mean_now(const struct blk_pace_load *load, int kind, unsigned long now)
{
	unsigned int age = min_t(unsigned long, now - load->mean_at, MEAN_JIFFIES);
	const struct blk_pace_mean *mean = &load->mean[kind];
	u64 cost = load->cost[kind];

	if (kind == BLK_PACE_FOREIGN)
		cost = min(cost, load->ceiling);
	return (struct blk_pace_mean) {
		.load = div_u64(mean->load * (MEAN_JIFFIES - age) + cost * age, MEAN_JIFFIES),
		.work = div_u64(mean->work * (MEAN_JIFFIES - age), MEAN_JIFFIES),
	};
}

/* Call before the cost changes. */
static void update_means(struct blk_pace_load *load)
{
	unsigned long now = jiffies;

	for (int kind = 0; kind < BLK_PACE_NR_KINDS; kind++)
		load->mean[kind] = mean_now(load, kind, now);
	load->mean_at = now;
}

void blk_pace_load_start(struct blk_pace_load *load, const void *key, struct bio *bio,
			 bool meets_windows, u64 ceiling)
{
	bool waited_for = op_is_sync(bio->bi_opf) &&
			  IOPRIO_PRIO_CLASS(bio->bi_ioprio) != IOPRIO_CLASS_IDLE;
	struct other_io *io = kmalloc(sizeof(*io), GFP_NOWAIT);
	unsigned long flags;

	if (!io)
		return;

	*io = (struct other_io) {
		.key = key,
		.neighbours = LIST_HEAD_INIT(io->neighbours),
		.due = jiffies + BLK_PACE_LATE_JIFFIES,
		.cost = (STRIPING_RA_SEEK_BYTES >> SECTOR_SHIFT) +
			(bio_has_data(bio) ? bio_sectors(bio) : 0),
		.kind = bio->bi_opf & REQ_NOPACE ? BLK_PACE_YOUNG : BLK_PACE_FOREIGN,
		/* Streams read metadata too, which says nothing of others. */
		.counts_late = waited_for && meets_windows && !(bio->bi_opf & REQ_META),
	};

	spin_lock_irqsave(&load->lock, flags);
	update_means(load);
	load->ceiling = ceiling;
	load->cost[io->kind] += io->cost;
	hash_add(load->ios, &io->node, (unsigned long)key);
	WRITE_ONCE(load->nr_ios, load->nr_ios + 1);
	/* It may wait for each of those before it. */
	if (bio_op(bio) == REQ_OP_READ && io->kind == BLK_PACE_FOREIGN && !meets_windows)
		io->sought_ns = ktime_get_ns() + (u64)load->nr_ios * SEEK_NSEC;
	if (waited_for && meets_windows) {
		list_add_tail(&io->neighbours, &load->neighbours);
		load->nr_neighbours++;
	}
	spin_unlock_irqrestore(&load->lock, flags);
}

static struct other_io *find_io(struct blk_pace_load *load, const void *key)
{
	struct other_io *io;

	hash_for_each_possible(load->ios, io, node, (unsigned long)key)
		if (io->key == key)
			return io;
	return NULL;
}

static void time_read(struct blk_pace_load *load, bool slow)
{
	load->slow_share = (15 * load->slow_share + slow * ALL_SLOW) / 16;
	if (load->slow_share > MANY_SLOW)
		load->sought_at = jiffies;
}

/* Return true if it was a neighbour. */
static bool end_io(struct blk_pace_load *load, struct other_io *io)
{
	bool neighbour = !list_empty(&io->neighbours);

	update_means(load);
	load->cost[io->kind] -= io->cost;
	load->mean[io->kind].work += io->cost;
	hash_del(&io->node);
	WRITE_ONCE(load->nr_ios, load->nr_ios - 1);
	list_del(&io->neighbours);
	if (io->counts_late && time_after_eq(jiffies, io->due)) {
		load->late_at = jiffies;
		load->nr_late++;
	}
	if (io->sought_ns)
		time_read(load, ktime_get_ns() > io->sought_ns);
	kfree(io);
	return neighbour;
}

/* Any key will do, at any time.  Return true if it was a neighbour's. */
bool blk_pace_load_end(struct blk_pace_load *load, const void *key)
{
	struct other_io *io;
	unsigned long flags;
	bool neighbour;

	if (!READ_ONCE(load->nr_ios))
		return false;

	spin_lock_irqsave(&load->lock, flags);
	io = find_io(load, key);
	neighbour = io && end_io(load, io);
	spin_unlock_irqrestore(&load->lock, flags);
	return neighbour;
}

struct blk_pace_sample blk_pace_load_sample(struct blk_pace_load *load)
{
	struct blk_pace_sample sample;
	unsigned long now, flags;
	struct other_io *oldest;

	spin_lock_irqsave(&load->lock, flags);
	now = jiffies;
	oldest = list_first_entry_or_null(&load->neighbours, struct other_io, neighbours);
	sample = (struct blk_pace_sample) {
		.foreign = mean_now(load, BLK_PACE_FOREIGN, now),
		.young = mean_now(load, BLK_PACE_YOUNG, now),
		.late = oldest && time_after_eq(now, oldest->due),
		.wary = now - load->late_at < WARY_JIFFIES,
		.seeks = now - load->sought_at < SOUGHT_JIFFIES,
		.nr_neighbours = load->nr_neighbours,
		.nr_late = load->nr_late,
	};
	spin_unlock_irqrestore(&load->lock, flags);
	return sample;
}

void blk_pace_load_forget(struct blk_pace_load *load)
{
	unsigned long flags;

	spin_lock_irqsave(&load->lock, flags);
	memset(load->mean, 0, sizeof(load->mean));
	load->slow_share = 0;
	load->sought_at = jiffies - SOUGHT_JIFFIES;
	spin_unlock_irqrestore(&load->lock, flags);
}

void blk_pace_load_init(struct blk_pace_load *load)
{
	spin_lock_init(&load->lock);
	INIT_LIST_HEAD(&load->neighbours);
	load->late_at = jiffies - WARY_JIFFIES;
	load->sought_at = jiffies - SOUGHT_JIFFIES;
}
