// SPDX-License-Identifier: GPL-2.0
/*
 * Sums up a device and everything below it.
 *
 * A thin volume or a cache cannot say where a sector lies, but it does say
 * which devices it holds.  That is enough to find the disks at the bottom, how
 * many of them one stream keeps busy, and what a request costs on them.  The
 * walk takes time for each disk, so its result is kept for a while.
 */
#include <linux/backing-dev.h>
#include <linux/math64.h>
#include <linux/slab.h>

#include "blk-striping.h"

/* About as long as it takes to read a window. */
#define STACK_JIFFIES	(HZ / 10)

struct member {
	struct list_head list;
	struct gendisk *disk;
};

/* For all lists of members, and for walks over them. */
static DEFINE_SPINLOCK(members_lock);
static unsigned long walks;
static atomic_t version = ATOMIC_INIT(1);

void blk_striping_stacks_changed(void)
{
	atomic_inc(&version);
}

int blk_striping_link(struct gendisk *disk, struct gendisk *lower)
{
	struct member *member = kmalloc(sizeof(*member), GFP_KERNEL);

	if (!member)
		return -ENOMEM;

	get_device(disk_to_dev(lower));
	member->disk = lower;
	spin_lock(&members_lock);
	list_add_tail(&member->list, &disk->striping->members);
	spin_unlock(&members_lock);
	blk_striping_stacks_changed();
	return 0;
}

void blk_striping_unlink(struct gendisk *disk, struct gendisk *lower)
{
	struct member *member;

	spin_lock(&members_lock);
	list_for_each_entry(member, &disk->striping->members, list) {
		if (member->disk == lower) {
			list_del(&member->list);
			kfree(member);
			break;
		}
	}
	spin_unlock(&members_lock);
	put_device(disk_to_dev(lower));
	blk_striping_stacks_changed();
}

struct walk {
	struct blk_striping_stack stack;
	struct gendisk *lead, *array;
	/* Of the measured disks, each divided by its own width. */
	u64 seeks, latencies;
	unsigned int least_rate, measured;
	/* Of all disks, divided in the same way. */
	u64 least_queue;
	bool with_flash;
};

static void inherit_knobs(struct walk *walk, const struct blk_striping *striping)
{
	for (int knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++) {
		int value = READ_ONCE(striping->knobs[knob]);

		/* Geometry means nothing above a device that moves sectors about. */
		if (knob == BLK_STRIPING_DISKS || knob == BLK_STRIPING_OFFSET_KB)
			continue;
		if (walk->stack.written[knob] == BLK_STRIPING_AUTO)
			walk->stack.written[knob] = value;
	}
}

static u64 queue_sectors(struct request_queue *q)
{
	if (!queue_is_mq(q))
		return 0;
	return (u64)READ_ONCE(q->nr_requests) * READ_ONCE(q->limits.max_sectors);
}

static void visit_bottom(struct walk *walk, struct gendisk *disk)
{
	struct blk_striping *striping = disk->striping;
	struct blk_striping_cost cost;

	if (!blk_striping_rotational(disk) && !walk->with_flash)
		return;

	striping->width = max(READ_ONCE(striping->knobs[BLK_STRIPING_DISKS]), 1);
	if (!walk->lead || disk->diskseq < walk->lead->diskseq)
		walk->lead = disk;
	walk->least_queue = min_not_zero(walk->least_queue,
					 div_u64(queue_sectors(disk->queue), striping->width));

	cost = blk_striping_disk_cost(disk);
	if (!cost.rate)
		return;
	walk->measured++;
	walk->seeks += cost.seek / striping->width;
	walk->latencies += cost.latency / striping->width;
	walk->least_rate = min_not_zero(walk->least_rate, max(cost.rate / striping->width, 1));
}

/* Set the width and the copies of @disk itself.  Return whether it is an array. */
static noinline bool visit_driver(struct walk *walk, struct gendisk *disk)
{
	struct blk_striping_view view = { };
	bool array;

	blk_striping_forward(&view, disk->part0, 0);
	array = view.array == disk->bdi && !view.sampled;
	disk->striping->width = array ? view.disks : 1;
	disk->striping->copies = array ? view.copies : 1;

	if (view.alignment == BLK_STRIPING_DEGRADED || view.alignment == BLK_STRIPING_RESHAPING)
		walk->stack.health = view.alignment;
	if (array && (!walk->array || (!walk->stack.rotational && view.rotational))) {
		walk->array = disk;
		walk->stack.rotational = view.rotational;
		walk->stack.load = view.ios / view.members;
	}
	blk_striping_reset(&view, BLK_STRIPING_NO_STRIP);
	return array;
}

static void visit_any(struct walk *walk, struct gendisk *disk)
{
	blk_striping_watch(disk);
	if (READ_ONCE(disk->striping->arbiters))
		walk->stack.arbitrated = true;
	if (blk_striping_disk_shared(disk))
		walk->stack.shared = true;
}

/* Leaves a width of 0 in a disk that does not count. */
static void visit(struct walk *walk, struct gendisk *disk, int depth, bool in_array)
{
	struct blk_striping *striping = disk->striping;
	unsigned int width = 0, copies = 0, members = 0;
	struct member *member;
	bool array;

	if (striping->walk == walks)
		return;
	striping->walk = walks;
	visit_any(walk, disk);

	if (!blk_striping_stacked(disk) || depth == BLK_STRIPING_MAX_DEPTH) {
		striping->width = 0;
		striping->copies = 1;
		/* An array does not take its settings from one of its disks. */
		if (!in_array)
			inherit_knobs(walk, striping);
		visit_bottom(walk, disk);
		return;
	}

	inherit_knobs(walk, striping);
	array = visit_driver(walk, disk);
	list_for_each_entry(member, &striping->members, list) {
		visit(walk, member->disk, depth + 1, in_array || array);
		if (!member->disk->striping->width)
			continue;
		width += member->disk->striping->width;
		copies += member->disk->striping->copies;
		members++;
	}
	members = max(members, 1);
	striping->width = min(striping->width * (width / members), STRIPING_RA_MAX_DISKS);
	striping->copies = clamp(striping->copies * (copies / members), 1, STRIPING_RA_MAX_DISKS);
}

static unsigned int times_width(const struct walk *walk, u64 sum, unsigned int disks)
{
	return min_t(u64, div_u64(sum * walk->stack.width, max(disks, 1)),
		     STRIPING_RA_MAX_BYTES >> SECTOR_SHIFT);
}

static void start_walk(struct walk *walk, struct gendisk *disk, bool with_flash)
{
	*walk = (struct walk) {
		.stack.health = BLK_STRIPING_ACTIVE,
		.with_flash = with_flash,
	};
	for (int knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++)
		walk->stack.written[knob] = BLK_STRIPING_AUTO;
	walks++;
	visit(walk, disk, 0, false);
}

static void summarize(struct gendisk *disk, struct blk_striping_stack *stack)
{
	struct walk walk;

	spin_lock(&members_lock);
	/* Flash beside disks is their cache or their log, and does not count. */
	start_walk(&walk, disk, false);
	if (!walk.lead)
		start_walk(&walk, disk, true);

	walk.stack.lead = bdi_get((walk.lead ?: disk)->bdi);
	walk.stack.array = walk.array ? bdi_get(walk.array->bdi) : NULL;
	walk.stack.width = max(disk->striping->width, 1);
	walk.stack.copies = disk->striping->copies;
	walk.stack.queue_sectors = times_width(&walk, walk.least_queue, 1);
	walk.stack.cost.seek = times_width(&walk, walk.seeks, walk.measured);
	walk.stack.cost.latency = times_width(&walk, walk.latencies, walk.measured);
	/* A stripe is as slow as its slowest disk. */
	walk.stack.cost.rate = times_width(&walk, walk.least_rate, 1);
	spin_unlock(&members_lock);
	*stack = walk.stack;
}

void blk_striping_put_stack(struct blk_striping_stack *stack)
{
	if (stack->lead)
		bdi_put(stack->lead);
	if (stack->array)
		bdi_put(stack->array);
	stack->lead = NULL;
	stack->array = NULL;
}

/* @stack must hold no references.  Pass it to blk_striping_put_stack(). */
void blk_striping_get_stack(struct gendisk *disk, struct blk_striping_stack *stack,
			    bool fresh)
{
	struct blk_striping *striping = disk->striping;
	unsigned int now = atomic_read(&version);

	spin_lock(&striping->stack_lock);
	if (fresh || striping->stack_version != now ||
	    jiffies - striping->stack_at > STACK_JIFFIES) {
		blk_striping_put_stack(&striping->stack);
		summarize(disk, &striping->stack);
		striping->stack_version = now;
		striping->stack_at = jiffies;
	}
	*stack = striping->stack;
	bdi_get(stack->lead);
	if (stack->array)
		bdi_get(stack->array);
	spin_unlock(&striping->stack_lock);
}
