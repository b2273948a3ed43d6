// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the strips behind a sector of a block device.  Each layer of the stack
 * first asks its driver, then lays its written knobs over the answer.
 */
#include <linux/backing-dev.h>

#include "blk-striping.h"

const char *const striping_ra_mode_names[STRIPING_RA_NR_MODES] = {
	[STRIPING_RA_OFF]	= "off",
	[STRIPING_RA_BASIC]	= "basic",
	[STRIPING_RA_EXTENDED]	= "extended",
	[STRIPING_RA_ADAPTIVE]	= "adaptive",
};

/**
 * blk_striping_own_knob - What was written on a device itself, or BLK_STRIPING_AUTO.
 * @disk: The device.
 * @knob: Which value.
 */
int blk_striping_own_knob(struct gendisk *disk, enum blk_striping_knob knob)
{
	return READ_ONCE(disk->striping->knobs[knob]);
}

/**
 * blk_striping_reset - Say that there is no array to be seen.
 * @view: The view to empty.  It must be zeroed or valid.
 * @alignment: The reason.
 */
void blk_striping_reset(struct blk_striping_view *view,
			enum blk_striping_state alignment)
{
	int knob;

	if (view->array)
		bdi_put(view->array);
	*view = (struct blk_striping_view) {
		.alignment = alignment,
		.disks = 1,
		.ask = view->ask,
	};
	for (knob = 0; knob < BLK_STRIPING_NR_KNOBS; knob++)
		view->written[knob] = BLK_STRIPING_AUTO;
}
EXPORT_SYMBOL_GPL(blk_striping_reset);

static void set_array(struct blk_striping_view *view, struct gendisk *disk,
		      sector_t sector)
{
	view->array = bdi_get(disk->bdi);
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
 * @strip_sectors: The strip size, or 0 for a mirror or a concatenation.
 * @disks: The strips of data in one stripe.
 * @members: The number of working disks, parity and mirrors included.
 *
 * The driver may then set @view->alignment to say that it is degraded or
 * reshaping.
 */
void blk_striping_publish(struct blk_striping_view *view, struct gendisk *disk,
			  sector_t sector, unsigned int strip_sectors,
			  unsigned int disks, unsigned int members)
{
	set_array(view, disk, sector);
	view->alignment = strip_sectors ? BLK_STRIPING_ACTIVE : BLK_STRIPING_NO_STRIP;
	view->ios = atomic_read(&disk->striping->ios);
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
		view->ios = blk_striping_sampled_ios(disk);
	}
	if (strip_kb > 0) {
		if (!view->strip_sectors)
			view->alignment = BLK_STRIPING_ACTIVE;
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
	if (disk->fops->get_striping && view->ask.depth < BLK_STRIPING_MAX_DEPTH) {
		view->ask.depth++;
		disk->fops->get_striping(disk, sector, view);
		view->ask.depth--;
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
