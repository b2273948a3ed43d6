// SPDX-License-Identifier: GPL-2.0
/*
 * Sums up the shape of a device and everything below it.
 *
 * A thin volume or a cache cannot say where a sector lies, but it does say
 * which devices it holds.  That is enough to find the disks at the bottom, and
 * how many of them one stream keeps busy.
 *
 * Drivers say when something has changed, and a summary is kept until then.
 */
#include <linux/backing-dev.h>

#include "blk.h"
#include "blk-striping.h"

static atomic_t version = ATOMIC_INIT(1);

/**
 * blk_striping_stacks_changed - Have the summaries made anew.  Any context.
 */
void blk_striping_stacks_changed(void)
{
	/* Pairs with blk_striping_get_stack(), which must see the change. */
	smp_mb__before_atomic();
	atomic_inc(&version);
}
EXPORT_SYMBOL_GPL(blk_striping_stacks_changed);

static void mark_spares(struct gendisk *disk)
{
	struct blk_striping_view view = { };
	struct bd_holder_disk *link;

	guard(rcu)();
	list_for_each_entry_rcu(link, &disk->slave_bdevs, list) {
		view.ask.member = link->bdev;
		blk_striping_forward(&view, disk->part0, 0);
		WRITE_ONCE(link->spare, view.spare);
	}
	blk_striping_reset(&view, BLK_STRIPING_NO_STRIP);
}

static void place_pacer(struct gendisk *disk)
{
	struct blk_striping_view view = { .ask.widest = true };

	blk_striping_forward(&view, disk->part0, 0);
	blk_pace_array(disk, view.array == disk->bdi && view.rebuilds ? view.members : 0);
	blk_striping_reset(&view, BLK_STRIPING_NO_STRIP);
}

/**
 * blk_striping_changed - Say that ->get_striping() may have another answer now.
 * @disk: The device.  The caller holds no lock that the method takes.
 */
void blk_striping_changed(struct gendisk *disk)
{
	/* Of two callers, the later must have the last word. */
	spin_lock(&disk->striping->stack_lock);
	mark_spares(disk);
	place_pacer(disk);
	blk_striping_stacks_changed();
	spin_unlock(&disk->striping->stack_lock);
}
EXPORT_SYMBOL_GPL(blk_striping_changed);

/* Call when @lower has been added to a device's ->slave_bdevs. */
void blk_striping_link(struct gendisk *disk, struct block_device *lower)
{
	int flight_kb = blk_striping_own_knob(disk, BLK_STRIPING_FLIGHT_KB);

	if (flight_kb != BLK_STRIPING_AUTO)
		blk_pace_set_flight_kb(lower->bd_disk, flight_kb);
	blk_pace_forget(lower->bd_disk);
	get_device(&lower->bd_device);
	blk_striping_stacks_changed();
}

/* Call when it has been taken off.  On return, no walk is left on the link. */
void blk_striping_unlink(struct block_device *lower)
{
	blk_striping_stacks_changed();
	synchronize_rcu_expedited();
	put_device(&lower->bd_device);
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

static void inherit_knobs(struct blk_striping_stack *stack, struct gendisk *disk)
{
	for (int knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++) {
		/* Geometry means nothing above a device that moves sectors about. */
		if (knob == BLK_STRIPING_DISKS || knob == BLK_STRIPING_OFFSET_KB)
			continue;
		if (stack->written[knob] == BLK_STRIPING_AUTO)
			stack->written[knob] = blk_striping_own_knob(disk, knob);
	}
}

/* Return the width of @disk itself if it is an array, else 0. */
static noinline unsigned int visit_driver(struct blk_striping_stack *stack, struct gendisk *disk)
{
	struct blk_striping_view view = { .ask.widest = true };
	unsigned int width;

	blk_striping_forward(&view, disk->part0, 0);
	width = view.array == disk->bdi && !view.sampled ? view.disks : 0;

	if (view.alignment == BLK_STRIPING_DEGRADED || view.alignment == BLK_STRIPING_RESHAPING)
		stack->health = view.alignment;
	if (width && (!stack->array || (!stack->rotational && view.rotational))) {
		stack->array = disk->bdi;
		stack->members = view.members;
		stack->rotational = view.rotational;
	}
	blk_striping_reset(&view, BLK_STRIPING_NO_STRIP);
	return width;
}

/* Return the rotating disks that a stream on @disk uses.  Flash is a cache or a log. */
static unsigned int visit(struct blk_striping_stack *stack, struct gendisk *disk, int depth,
			  bool in_array)
{
	unsigned int width, widest = 0;
	struct bd_holder_disk *link;

	if (!blk_striping_stacked(disk) || depth == BLK_STRIPING_MAX_DEPTH) {
		/* An array does not take its settings from one of its disks. */
		if (!in_array)
			inherit_knobs(stack, disk);
		if (!blk_striping_rotational(disk))
			return 0;
		return max(blk_striping_own_knob(disk, BLK_STRIPING_DISKS), 1);
	}

	inherit_knobs(stack, disk);
	width = visit_driver(stack, disk);
	list_for_each_entry_rcu(link, &disk->slave_bdevs, list) {
		unsigned int below;

		if (READ_ONCE(link->spare))
			continue;
		below = visit(stack, link->bdev->bd_disk, depth + 1, in_array || width);
		widest = max(widest, below);
	}
	return min(max(width, 1) * widest, STRIPING_RA_MAX_DISKS);
}

static void summarize(struct gendisk *disk, struct blk_striping_stack *stack)
{
	unsigned int pool = READ_ONCE(disk->striping->pool_width);

	*stack = (struct blk_striping_stack) { .health = BLK_STRIPING_ACTIVE };
	for (int knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++)
		stack->written[knob] = BLK_STRIPING_AUTO;

	guard(rcu)();
	stack->width = visit(stack, disk, 0, false);
	if (stack->array)
		bdi_get(stack->array);
	if (pool && stack->width) {
		stack->width = min(stack->width * pool, STRIPING_RA_MAX_DISKS);
		stack->rotational = true;
	}
}

void blk_striping_put_stack(struct blk_striping_stack *stack)
{
	if (stack->array)
		bdi_put(stack->array);
	stack->array = NULL;
}

/* Add the last sample to @info as well.  Pass its stack to blk_striping_put_stack(). */
void blk_striping_get_stack(struct gendisk *disk, struct blk_striping_info *info)
{
	struct blk_striping *striping = disk->striping;
	struct blk_striping_stack *stack = &striping->stack;
	unsigned int now;

	spin_lock(&striping->stack_lock);
	now = atomic_read_acquire(&version);
	if (striping->stack_version != now) {
		blk_striping_put_stack(stack);
		summarize(disk, stack);
		WRITE_ONCE(striping->forced, stack->written[BLK_STRIPING_MODE] > STRIPING_RA_OFF ||
			   stack->written[BLK_STRIPING_STRIP_KB] > 0);
		WRITE_ONCE(striping->stack_version, now);
	}
	info->stack = *stack;
	info->sample = striping->sample;
	if (stack->array)
		bdi_get(stack->array);
	spin_unlock(&striping->stack_lock);
}

/* Does a knob of @disk or of a device below turn the feature on? */
bool blk_striping_forced(struct gendisk *disk)
{
	struct blk_striping_info info;

	if (READ_ONCE(disk->striping->stack_version) != atomic_read(&version)) {
		blk_striping_get_stack(disk, &info);
		blk_striping_put_stack(&info.stack);
	}
	return READ_ONCE(disk->striping->forced);
}
