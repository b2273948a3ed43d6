// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the striped array behind a block device.  Each layer of the stack
 * first asks its driver, then lays its written knobs over the answer.
 */
#include <linux/math64.h>
#include <linux/slab.h>

#include "blk-striping.h"

/* Deeper than any real stack, and ends the recursion in a circular one. */
#define MAX_DEPTH 8

bool blk_striping_ever_forced __read_mostly;

int blk_striping_init_disk(struct gendisk *disk)
{
	struct blk_striping *striping;
	int knob;

	striping = kzalloc(sizeof(*striping), GFP_KERNEL);
	if (!striping)
		return -ENOMEM;

	refcount_set(&striping->ref, 1);
	for (knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++)
		striping->knobs[knob] = BLK_STRIPING_AUTO;
	striping->count_until = jiffies;
	init_waitqueue_head(&striping->gate.line);
	disk->striping = striping;
	return 0;
}

static void put_striping(struct blk_striping *striping)
{
	if (striping && refcount_dec_and_test(&striping->ref))
		kfree(striping);
}

void blk_striping_exit_disk(struct gendisk *disk)
{
	put_striping(disk->striping);
}

/**
 * blk_striping_reset - Say that there is no array to be seen.
 * @view: The view to empty.  It must be zeroed or valid.
 * @state: The reason.
 */
void blk_striping_reset(struct blk_striping_view *view,
			enum blk_striping_state state)
{
	int knob;

	put_striping(view->array);
	*view = (struct blk_striping_view) {
		.state = state,
		.disks = 1,
		.survey = view->survey,
		.depth = view->depth,
	};
	for (knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++)
		view->written[knob] = BLK_STRIPING_AUTO;
}
EXPORT_SYMBOL_GPL(blk_striping_reset);

static void set_array(struct blk_striping_view *view, struct gendisk *disk,
		      sector_t sector)
{
	refcount_inc(&disk->striping->ref);
	view->array = disk->striping;
	view->pos = sector;
	view->contiguous = U64_MAX;
	view->members = 1;
	view->rotational = blk_striping_rotational(disk);
}

/**
 * blk_striping_publish - Answer ->get_striping() for an array.
 * @view: The method's argument.
 * @disk: The array.
 * @sector: The sector in question, counted from the start of a strip.
 * @strip_sectors: The strip size.
 * @disks: The strips of data in one stripe.
 * @members: The number of disks, parity and mirrors included.
 *
 * The driver may then set @view->state to say that it is degraded or reshaping.
 */
void blk_striping_publish(struct blk_striping_view *view, struct gendisk *disk,
			  sector_t sector, unsigned int strip_sectors,
			  unsigned int disks, unsigned int members)
{
	set_array(view, disk, sector);
	view->state = BLK_STRIPING_ACTIVE;
	view->strip_sectors = strip_sectors;
	view->disks = clamp(disks, 1, STRIPING_RA_MAX_DISKS);
	view->members = max(members, view->disks);
}
EXPORT_SYMBOL_GPL(blk_striping_publish);

static void apply_geometry_knobs(struct blk_striping_view *view,
				 struct gendisk *disk, sector_t sector,
				 const int *knobs)
{
	int strip_kb = knobs[BLK_STRIPING_STRIP_KB];
	int disks = knobs[BLK_STRIPING_DISKS];
	int offset_kb = knobs[BLK_STRIPING_OFFSET_KB];
	u32 offset;

	if (strip_kb <= 0 && disks < 0 && offset_kb < 0)
		return;

	if (!view->array) {
		set_array(view, disk, sector);
		view->sampled = true;
		blk_striping_sample_load(disk);
	}
	if (strip_kb > 0) {
		if (!view->strip_sectors)
			view->state = BLK_STRIPING_ACTIVE;
		view->strip_sectors = strip_kb * 2;
	}
	if (disks > 0) {
		view->disks = disks;
		view->members = max(view->members, view->disks);
	}
	if (offset_kb >= 0 && view->strip_sectors) {
		offset = offset_kb * 2 % view->strip_sectors;
		view->pos = sector + view->strip_sectors - offset;
	}
}

/**
 * blk_striping_forward - Answer ->get_striping() from the device below.
 * @view: The method's argument.
 * @bdev: The device to which the sector in question is remapped.
 * @sector: Its sector there.
 */
void blk_striping_forward(struct blk_striping_view *view,
			  struct block_device *bdev, sector_t sector)
{
	struct gendisk *disk = bdev->bd_disk;
	int knobs[BLK_STRIPING_NR_KNOBS];
	int knob;

	blk_striping_reset(view, BLK_STRIPING_NO_STRIP);
	sector += get_start_sect(bdev);
	if (disk->fops->get_striping && view->depth < MAX_DEPTH) {
		view->depth++;
		disk->fops->get_striping(disk, sector, view);
		view->depth--;
	}

	/* An offset written further down is part of view->pos by now. */
	view->written[BLK_STRIPING_OFFSET_KB] = BLK_STRIPING_AUTO;
	for (knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++) {
		knobs[knob] = READ_ONCE(disk->striping->knobs[knob]);
		if (knobs[knob] != BLK_STRIPING_AUTO)
			view->written[knob] = knobs[knob];
	}
	apply_geometry_knobs(view, disk, sector, knobs);
}
EXPORT_SYMBOL_GPL(blk_striping_forward);

/**
 * blk_striping_lookup - Find the array that holds a sector.
 * @view: Zeroed, or the result of an earlier lookup, which is replaced.
 *	Pass it to blk_striping_release() in the end.
 * @bdev: An open device.
 * @sector: A sector of @bdev.
 */
void blk_striping_lookup(struct blk_striping_view *view,
			 struct block_device *bdev, sector_t sector)
{
	blk_striping_forward(view, bdev, sector);
	/* As in blk_striping_possible(), the top of the stack has to agree. */
	view->rotational = blk_striping_rotational(bdev->bd_disk) &&
			   (view->rotational || !view->array);

	if (!view->written[BLK_STRIPING_STRIP_KB])
		view->state = BLK_STRIPING_OFF;
	else if (!view->strip_sectors)
		return;
	else if (blk_striping_knob(view, BLK_STRIPING_MODE) == STRIPING_RA_OFF)
		view->state = BLK_STRIPING_OFF;
	else if (view->strip_sectors % PAGE_SECTORS)
		view->state = BLK_STRIPING_SMALL_STRIP;
}

static unsigned int default_offset_kb(const struct blk_striping_view *view)
{
	u32 into_strip;

	if (!view->strip_sectors)
		return 0;
	div_u64_rem(view->pos, view->strip_sectors, &into_strip);
	return into_strip ? (view->strip_sectors - into_strip) / 2 : 0;
}

static unsigned int default_mode(const struct blk_striping_view *view)
{
	if (view->rotational || view->written[BLK_STRIPING_STRIP_KB] > 0)
		return STRIPING_RA_ADAPTIVE;
	return STRIPING_RA_OFF;
}

static bool is_adaptive(const struct blk_striping_view *view)
{
	return blk_striping_knob(view, BLK_STRIPING_MODE) == STRIPING_RA_ADAPTIVE;
}

static unsigned int default_threshold(const struct blk_striping_view *view)
{
	if (is_adaptive(view))
		return STRIPING_RA_MAX_THRESHOLD;
	return STRIPING_RA_EXTENDED_THRESHOLD;
}

static unsigned int default_factor(const struct blk_striping_view *view)
{
	unsigned int stripes = 2;

	if (is_adaptive(view) && view->strip_sectors)
		stripes = max(stripes, (STRIPING_RA_ADAPTIVE_BYTES >> SECTOR_SHIFT) /
				       view->strip_sectors);
	return min(stripes * view->disks, STRIPING_RA_MAX_FACTOR);
}

/**
 * blk_striping_knob - The value in force: the written one, else the default.
 * @view: The result of a lookup.  The offset is relative to its sector.
 * @knob: Which value.
 */
unsigned int blk_striping_knob(const struct blk_striping_view *view,
			       enum blk_striping_knob knob)
{
	if (view->written[knob] != BLK_STRIPING_AUTO)
		return view->written[knob];

	switch (knob) {
	case BLK_STRIPING_STRIP_KB:
		return view->strip_sectors / 2;
	case BLK_STRIPING_DISKS:
		return view->disks;
	case BLK_STRIPING_OFFSET_KB:
		return default_offset_kb(view);
	case BLK_STRIPING_MODE:
		return default_mode(view);
	case BLK_STRIPING_THRESHOLD:
		return default_threshold(view);
	case BLK_STRIPING_FACTOR:
		return default_factor(view);
	case BLK_STRIPING_SMALL_KB:
		return min(view->strip_sectors / 2, STRIPING_RA_MAX_BYTES / SZ_1K);
	default:
		return 0;
	}
}
