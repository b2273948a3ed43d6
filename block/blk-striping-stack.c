// SPDX-License-Identifier: GPL-2.0
/*
 * Sums up a device and everything below it.
 *
 * A thin volume or a cache cannot say where a sector lies, but it does say
 * which devices it holds.  That is enough to find the disks at the bottom, and
 * how many of them one stream keeps busy.  The walk takes time for each disk,
 * so its result is kept for a while.
 */
#include <linux/backing-dev.h>
#include <linux/part_stat.h>
#include <linux/slab.h>

#include "blk-striping.h"

/* About as long as it takes to read a small window. */
#define STACK_JIFFIES	(HZ / 50)

struct member {
	struct list_head list;
	struct block_device *bdev;
	unsigned long spare_in;		/* the walk in which it does not count */
};

/* For all lists of members, and for walks over them. */
static DEFINE_SPINLOCK(members_lock);
static unsigned long walks;
static atomic_t version = ATOMIC_INIT(1);

void blk_striping_stacks_changed(void)
{
	atomic_inc(&version);
}

static void apply_below(struct gendisk *disk, blk_striping_disk_fn *fn, int arg, int depth)
{
	struct member *member;

	if (disk->striping->walk == walks || depth > BLK_STRIPING_MAX_DEPTH)
		return;
	disk->striping->walk = walks;
	fn(disk, arg);
	list_for_each_entry(member, &disk->striping->members, list)
		apply_below(member->bdev->bd_disk, fn, arg, depth + 1);
}

/* Call @fn, which must not sleep, for @disk and each device below.  Not in interrupts. */
void blk_striping_for_each(struct gendisk *disk, blk_striping_disk_fn *fn, int arg)
{
	guard(spinlock)(&members_lock);
	walks++;
	apply_below(disk, fn, arg, 0);
}

int blk_striping_link(struct gendisk *disk, struct block_device *lower)
{
	int flight_kb = blk_striping_own_knob(disk, BLK_STRIPING_FLIGHT_KB);
	struct member *member = kzalloc(sizeof(*member), GFP_KERNEL);

	if (!member)
		return -ENOMEM;

	if (flight_kb != BLK_STRIPING_AUTO)
		blk_striping_set_knob(lower->bd_disk, BLK_STRIPING_FLIGHT_KB, flight_kb);
	blk_pace_forget(lower->bd_disk);
	get_device(&lower->bd_device);
	member->bdev = lower;
	spin_lock(&members_lock);
	list_add_tail(&member->list, &disk->striping->members);
	spin_unlock(&members_lock);
	blk_striping_stacks_changed();
	return 0;
}

void blk_striping_unlink(struct gendisk *disk, struct block_device *lower)
{
	struct member *member;

	spin_lock(&members_lock);
	list_for_each_entry(member, &disk->striping->members, list) {
		if (member->bdev == lower) {
			list_del(&member->list);
			kfree(member);
			break;
		}
	}
	spin_unlock(&members_lock);
	put_device(&lower->bd_device);
	blk_striping_stacks_changed();
}

/**
 * blk_striping_set_pool - Say that a file system makes an array of its devices.
 * @bdev: One of the devices.
 * @width: Over how many of them it stripes a file, or 0 when that ends.
 */
void blk_striping_set_pool(struct block_device *bdev, unsigned int width)
{
	struct blk_striping *striping = bdev->bd_disk->striping;

	/* A file system on another partition does not end this one's pool. */
	if (width)
		WRITE_ONCE(striping->pool_dev, bdev->bd_dev);
	else if (READ_ONCE(striping->pool_dev) != bdev->bd_dev)
		return;
	if (xchg(&striping->pool_width, width) != width)
		blk_striping_stacks_changed();
}
EXPORT_SYMBOL_GPL(blk_striping_set_pool);

/**
 * blk_striping_spare - From ->get_striping(), name a member that serves no reads.
 * @disk: The array.
 * @member: A spare or a failed member.
 *
 * Only for a view with @ask.widest set.
 */
void blk_striping_spare(struct gendisk *disk, struct block_device *member)
{
	struct member *link;

	lockdep_assert_held(&members_lock);
	list_for_each_entry(link, &disk->striping->members, list)
		if (link->bdev == member)
			link->spare_in = walks;
}
EXPORT_SYMBOL_GPL(blk_striping_spare);

struct walk {
	struct blk_striping_stack stack;
	struct gendisk *array;
	bool counting;
	/* The sectors read so far from flash, and from rotating disks. */
	unsigned long reads[2];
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

/* Return the width of @disk itself if it is an array, else 0. */
static noinline unsigned int visit_driver(struct walk *walk, struct gendisk *disk)
{
	struct blk_striping_view view = { .ask = { .widest = true, .count = walk->counting } };
	unsigned int width;

	blk_striping_forward(&view, disk->part0, 0);
	width = view.array == disk->bdi && !view.sampled ? view.disks : 0;

	if (view.alignment == BLK_STRIPING_DEGRADED || view.alignment == BLK_STRIPING_RESHAPING)
		walk->stack.health = view.alignment;
	if (width && (!walk->array || (!walk->stack.rotational && view.rotational))) {
		walk->array = disk;
		walk->stack.rotational = view.rotational;
		walk->stack.load = view.ios / view.members;
	}
	blk_striping_reset(&view, BLK_STRIPING_NO_STRIP);
	return width;
}

static unsigned long sectors_read(struct block_device *bdev)
{
	/* The statistics have no lock, and an estimate will do. */
	return data_race(part_stat_read(bdev, sectors[STAT_READ]));
}

/* Return the rotating disks that a stream on @bdev uses.  Flash is a cache or a log. */
static unsigned int visit(struct walk *walk, struct block_device *bdev, int depth, bool in_array)
{
	struct gendisk *disk = bdev->bd_disk;
	struct blk_striping *striping = disk->striping;
	unsigned int width, widest = 0;
	struct member *member;

	if (striping->walk == walks)
		return striping->width;
	striping->walk = walks;
	striping->width = 0;
	blk_pace_add_stat(disk, &walk->stack.pace);

	if (!blk_striping_stacked(disk) || depth == BLK_STRIPING_MAX_DEPTH) {
		/* An array does not take its settings from one of its disks. */
		if (!in_array)
			inherit_knobs(walk, striping);
		if (walk->counting)
			blk_striping_start_counting(disk);
		walk->reads[blk_striping_rotational(disk)] += sectors_read(bdev);
		if (blk_striping_rotational(disk))
			striping->width = max(READ_ONCE(striping->knobs[BLK_STRIPING_DISKS]), 1);
		return striping->width;
	}

	inherit_knobs(walk, striping);
	width = visit_driver(walk, disk);
	list_for_each_entry(member, &striping->members, list) {
		unsigned int below;

		if (member->spare_in == walks)
			continue;
		below = visit(walk, member->bdev, depth + 1, in_array || width);
		widest = max(widest, below);
	}
	striping->width = min(max(width, 1) * widest, STRIPING_RA_MAX_DISKS);
	return striping->width;
}

/* Has a flash cache served nearly all reads since the last summary that saw any? */
static bool is_served_by_flash(struct blk_striping *striping, const struct walk *walk)
{
	unsigned long flash = walk->reads[0] - striping->reads[0];
	unsigned long disks = walk->reads[1] - striping->reads[1];

	memcpy(striping->reads, walk->reads, sizeof(striping->reads));
	if (flash || disks)
		striping->by_flash = walk->reads[0] && flash / 3 > disks;
	return striping->by_flash;
}

static void summarize(struct gendisk *disk, struct blk_striping_stack *stack)
{
	unsigned int pool = READ_ONCE(disk->striping->pool_width);
	struct walk walk = {
		.stack.health = BLK_STRIPING_ACTIVE,
		.counting = blk_striping_counting(disk),
	};

	for (int knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++)
		walk.stack.written[knob] = BLK_STRIPING_AUTO;

	spin_lock(&members_lock);
	walks++;
	walk.stack.width = visit(&walk, disk->part0, 0, false);
	walk.stack.array = walk.array ? bdi_get(walk.array->bdi) : NULL;
	spin_unlock(&members_lock);

	if (pool && walk.stack.width) {
		walk.stack.width = min(walk.stack.width * pool, STRIPING_RA_MAX_DISKS);
		walk.stack.rotational = true;
	}
	if (is_served_by_flash(disk->striping, &walk))
		walk.stack.width = 0;
	*stack = walk.stack;
}

void blk_striping_put_stack(struct blk_striping_stack *stack)
{
	if (stack->array)
		bdi_put(stack->array);
	stack->array = NULL;
}

/* @stack must hold no reference.  Pass it to blk_striping_put_stack(). */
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
		WRITE_ONCE(striping->forced,
			   striping->stack.written[BLK_STRIPING_MODE] > STRIPING_RA_OFF ||
			   striping->stack.written[BLK_STRIPING_STRIP_KB] > 0);
		WRITE_ONCE(striping->stack_version, now);
		striping->stack_at = jiffies;
	}
	*stack = striping->stack;
	if (stack->array)
		bdi_get(stack->array);
	spin_unlock(&striping->stack_lock);
}

/* Does a knob of @disk or of a device below turn the feature on? */
bool blk_striping_forced(struct gendisk *disk)
{
	struct blk_striping_stack stack;

	if (READ_ONCE(disk->striping->stack_version) != atomic_read(&version)) {
		blk_striping_get_stack(disk, &stack, false);
		blk_striping_put_stack(&stack);
	}
	return READ_ONCE(disk->striping->forced);
}
